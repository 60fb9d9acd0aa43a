package pest_test

import (
	"fmt"
	"log"

	"github.com/dfgmvi/dfgmvi/io/pest"
)

func Example() {
	templates, err := pest.ReadTemplates("testdata/deck.tpl")
	if err != nil {
		log.Fatal(err)
	}
	decks, err := templates.Fill([]float64{1.0 / 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", decks[0])

	instructions, err := pest.ReadInstructions("testdata/deck.ins")
	if err != nil {
		log.Fatal(err)
	}
	values, err := instructions.Read("deck.out", []byte(" TIME  HEAD\n  1.0  0.125D+02\n"))
	fmt.Println(instructions.Observations(), values, err)
	// Output:
	// RATE .333333333
	// [head] [12.5] <nil>
}
