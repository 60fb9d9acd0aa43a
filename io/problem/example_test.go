package problem_test

import (
	"fmt"
	"log"

	"github.com/dfgmvi/dfgmvi/io/problem"
)

func ExampleLoad() {
	before, err := problem.Load("testdata/full/problem.toml", nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(before.Spec.ParameterNames())

	after, err := problem.Load("testdata/full/problem.toml", []string{"method.iterations=400", "method.dt=0.25"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(before.Fingerprint().Changes(after.Fingerprint()))
	// Output:
	// [rate theta[1] theta[2] g loss]
	// [method.dt has changed from 0.5 to 0.25]
}
