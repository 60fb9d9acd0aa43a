package table_test

import (
	"fmt"
	"log"
	"math"
	"os"

	"github.com/dfgmvi/dfgmvi/io/table"
)

func ExampleFile_Observations() {
	observations, _, err := table.File{Path: "testdata/openpyxl.xlsx"}.Observations()
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range observations {
		fmt.Println(o.Name, o.Value, o.SD)
	}
	// Output:
	// hare 1234.5 0.25
	// lynx -0.004 2
}

func ExampleWriter() {
	w := table.NewWriter(os.Stdout)
	_ = w.Header([]string{"rate", "=A1", "error"}) // Flush reports any error
	_ = w.Row([]float64{0.1, -2e-9}, "")
	_ = w.Row([]float64{math.NaN(), math.NaN()}, "no output, exit status 1")
	if err := w.Flush(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// rate,'=A1,error
	// 0.1,-2e-09,
	// ,,"no output, exit status 1"
}
