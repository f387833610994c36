# Tab completion for temporal in fish. Load it with: temporal completion fish | source
# Nothing that is typed or offered is ever evaluated.

function __temporal_complete
    set -l words (commandline -opc | string replace -r '^~/' "$HOME/")
    set -l typed (commandline -ct | string unescape)
    set -l flag (string match -r -- '^-[^=]*=' "$typed")
    set -l value (string replace -r -- '^-[^=]*=' '' "$typed")

    set -l lines (command $words[1] __complete $words[2..-1] "$typed" 2>/dev/null)
    set -l directive (string replace -rf -- '^:(\d+)$' '$1' "$lines[-1]"); or return
    set -e lines[-1]
    set -l set_bits
    for bit in 1 2 4 8 16 32
        test (math "floor($directive / $bit) % 2") = 1; and set -a set_bits $bit
    end

    set -l offers
    if contains 1 $set_bits
        return
    else if contains 8 $set_bits
        for file in "$value"*
            if test -d $file
                set -a offers $file/
            else if string match -qr -- '\.('(string join '|' -- (string trim -lc . -- $lines | string escape --style=regex))')$' $file
                set -a offers $file
            end
        end
    else if contains 16 $set_bits
        set -l inside $lines[1]/
        for directory in "$inside$value"*/
            set -a offers (string sub -s (math (string length -- "$inside") + 1) -- $directory)
        end
    else
        set offers (string match -er -- '^'(string escape --style=regex -- "$value") $lines)
        if not set -q offers[1]
            # Any command without completions of its own gets fish's files.
            contains 4 $set_bits; or set offers (complete -C "__temporal_no_such_command $(string escape -n -- "$value")")
        else if not contains 32 $set_bits
            set offers (printf '%s\n' $offers | sort)
        end
        # fish adds a space after a lone candidate, so a second one holds that off.
        if contains 2 $set_bits; and test (count $offers) = 1
            set -a offers (string split -f1 \t -- $offers[1]).
        end
    end
    set -q offers[1]; and printf '%s\n' "$flag"$offers
end

complete -c temporal -e
complete -c temporal -f -k -a '(__temporal_complete)'
