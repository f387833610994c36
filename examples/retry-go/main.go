// Command temporal-workflow-retry resets the workflows whose failure matches a text.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.temporal.io/sdk/client"

	"temporal.local/extension"
)

// errIncomplete is a run that reached its end, but could not reset every workflow that matched.
var errIncomplete = errors.New("some workflows were not reset; see why above, and then run the same command again")

// errNotRecovered is a run under --wait that reset all that matched, but saw a new run end badly.
var errNotRecovered = errors.New("some new runs did not complete; \"temporal workflow failures\" and \"temporal workflow stuck\" show why")

func main() {
	command := newCommand()
	command.SetArgs(extension.Args())
	if err := command.Execute(); err != nil {
		extension.Report(os.Stderr, err)
		if errors.Is(err, errIncomplete) {
			// Go itself exits with 2 after a panic.
			os.Exit(3)
		} else if errors.Is(err, errNotRecovered) {
			os.Exit(4)
		}
		os.Exit(1)
	}
}

func newCommand() *cobra.Command {
	var job job
	var output string
	var exclude []string
	command := &cobra.Command{
		Use:         "retry --query QUERY --match TEXT",
		Annotations: map[string]string{cobra.CommandDisplayNameAnnotation: "temporal workflow retry"},
		Long: `Reset the workflows of a query whose failure, or failing workflow task, matches a text.

A parent and its children get one reset. A reset that would repeat or drop finished work, such as a
payment or a compensation, is refused unless you give --redo or choose the point with --to.

It is safe to run again: it leaves a run alone if a newer one has replaced it, or if this command
started it. To see first what it would do, put "temporal extension run --dry-run --" before the words.

The exit status is 0 if all that matched were reset, 3 if some were not, 4 if under --wait a new run
did not complete, and 1 if it had to stop.`,
		Example:           `  temporal workflow retry --query "WorkflowType = 'Order'" --match "gateway timed out"`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		SilenceErrors:     true,
		SilenceUsage:      true,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := cmp.Or(job.check(), job.leaveOut(exclude)); err != nil {
				return err
			}
			c, err := extension.Dial(command.Context(), client.Options{})
			if err != nil {
				return err
			}
			defer c.Close()
			return job.run(command.Context(), c, newReport(output, command.OutOrStdout(), command.ErrOrStderr()))
		},
	}
	command.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return fmt.Errorf("%w; see --help", err) })

	flags := command.Flags()
	flags.StringVarP(&job.query, "query", "q", "", "Which workflows to look at, as for \"temporal workflow list\"")
	flags.StringVarP(&job.match, "match", "m", "", "Text in the message or type of the failure, or of any of its causes; # stands for a word with a digit")
	flags.StringVar(&job.reason, "reason", "", "What each history will give as the reason")
	flags.Float64Var(&job.rate, "rate", 10, "The most resets in a second")
	flags.BoolVar(&job.again, "again", false, "Also reset runs that this command started")
	flags.BoolVar(&job.redo, "redo", false, "Also reset runs that would repeat or drop finished work")
	flags.BoolVar(&job.wait, "wait", false, "Wait for the new runs, and report how each ended")
	flags.StringSliceVar(&exclude, "reapply-exclude", nil, "What a new run does not get again from after the point: signal, update, all")
	cobra.CheckErr(command.RegisterFlagCompletionFunc("reapply-exclude",
		cobra.FixedCompletions([]string{"signal", "update", "all"}, cobra.ShellCompDirectiveNoFileComp)))
	for _, name := range []string{"query", "match", "reason", "rate"} {
		cobra.CheckErr(command.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions))
	}
	oneOf := func(value *string, name, short, usage string, words ...string) {
		*value = words[0]
		flags.VarP(choice{value, words}, name, short, usage+": "+strings.Join(words, ", "))
		cobra.CheckErr(command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
	}
	oneOf(&job.point, "to", "", "Where to go back to", beforeFailure, lastTask, firstTask)
	oneOf(&output, "output", "o", "The output format", "text", "json", "jsonl", "none")

	// Every temporal command takes these. Nothing that this one prints depends on them.
	flags.String("color", "", "")
	flags.String("time-format", "", "")
	flags.Bool("no-json-shorthand-payloads", false, "")
	for _, name := range []string{"color", "time-format", "no-json-shorthand-payloads"} {
		cobra.CheckErr(flags.MarkHidden(name))
	}
	return command
}

// choice is a flag that takes one of a few words.
type choice struct {
	value *string
	words []string
}

func (c choice) String() string { return *c.value }

func (c choice) Type() string { return "word" }

func (c choice) Set(word string) error {
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("choose from %s", strings.Join(c.words, ", "))
	}
	*c.value = word
	return nil
}
