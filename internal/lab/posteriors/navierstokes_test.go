package posteriors

import "testing"

func TestTheFlowCannotTellAFieldFromItsMirrorImage(t *testing.T) {
	truth, err := flowTruth()
	if err != nil {
		t.Fatal(err)
	}
	image, target := mirror(truth), load(t, "navier-stokes").Target
	runs, err := target.Model.Evaluate(t.Context(), [][]float64{truth, image})
	if err != nil {
		t.Fatal(err)
	}
	chiSquare := 0.0
	for i, r := range runs[0].Values[:target.Observations] {
		near(t, "the image's residual", runs[1].Values[i], r, 1e-9)
		chiSquare += r * r
	}
	near(t, "the truth's chi-square", chiSquare, 70, 35)
	same, mirrored := SideWeights([][]float64{truth, image, image, image}, truth)
	if same != 0.25 || mirrored != 0.75 {
		t.Errorf("the sides weigh %v and %v, want 0.25 and 0.75", same, mirrored)
	}
}
