package flags

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestAnyMixOfArgumentsIsTakenApartAgain(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for range 2000 {
		line, wantGiven, wantRest := []string{}, Given{}, []string{}
		for range random.IntN(8) {
			name, value := pick(valued...), pick("x", "a=b", "--tls", "--")
			switch random.IntN(5) {
			case 0:
				line = append(line, "--"+name, value)
			case 1:
				line = append(line, "--"+name+"="+value)
			case 2:
				name = "namespace"
				line = append(line, strings.Fields(pick("-n", "-n=", "-n ")+value)...)
			case 3:
				name, value = pick(switches...), "true"
				line = append(line, "--"+name)
			default:
				own := pick("word", "-o", "--output=json", "--addressee", "", "-")
				line, wantRest = append(line, own), append(wantRest, own)
				continue
			}
			wantGiven[name] = append(wantGiven[name], value)
		}
		tail := []string{"--", "--address", "mine"}[:random.IntN(4)]
		given, rest := Split(append(line, tail...))
		if !reflect.DeepEqual(given, wantGiven) || !slices.Equal(rest, append(wantRest, tail...)) {
			t.Fatalf("%q gave %q and %q", line, given, rest)
		}
	}
}

func TestTheWordBeingCompletedStays(t *testing.T) {
	if _, rest := Split([]string{"__complete", "-n", "dev", "--tls"}); !slices.Equal(rest, []string{"__complete", "--tls"}) {
		t.Fatal(rest)
	}
}

func TestValuesThatWouldMisleadAreRefused(t *testing.T) {
	for line, isSound := range map[string]bool{
		"-n": false, "--address=": false, "--tls=maybe": false, "--grpc-meta team": false,
		"-n dev --tls=false --grpc-meta team=a": true,
	} {
		if given, _ := Split(strings.Fields(line)); (given.Check() == nil) != isSound {
			t.Errorf("%s: %v", line, given.Check())
		}
	}
}
