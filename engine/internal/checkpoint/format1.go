package checkpoint

// Format 1 is released. Nothing in this file may change: the column tags are the
// names in users' checkpoints. Later formats reuse the parts that still serve.

type format1 struct {
	Mixture mixture1  `column:"mixture"`
	Tally   tally1    `column:"tally"`
	Best    sample1   `column:"best"`
	History []record1 `column:"history"`
	Auto    auto1     `column:"auto"`
}

type auto1 struct {
	Stage     string     `column:"stage"`
	Finished  string     `column:"finished"`
	Cap       int        `column:"cap"`
	Precision precision1 `column:"precision"`
	Search    search1    `column:"search"`
	Iterate   iterate1   `column:"iterate"`
	Refine    refine1    `column:"refine"`
	Rehearsal rehearsal1 `column:"rehearsal,optional"`
}

type mixture1 struct {
	LogWeights []float64   `column:"logweights"`
	Components []gaussian1 `column:"components"`
}

type gaussian1 struct {
	Mean   []float64 `column:"mean"`
	Factor []float64 `column:"factor"`
}

type tally1 struct {
	Runs      int `column:"runs"`
	Failed    int `column:"failed"`
	Retried   int `column:"retried"`
	Rescued   int `column:"rescued"`
	Residuals int `column:"residuals"`
}

type sample1 struct {
	Point     []float64 `column:"point"`
	Residuals []float64 `column:"residuals"`
	Energy    float64   `column:"energy"`
}

type record1 struct {
	Stage           string      `column:"stage"`
	Runs            int         `column:"runs"`
	Weights         []float64   `column:"weights"`
	Means           [][]float64 `column:"means"`
	Misfits         []float64   `column:"misfits"`
	CovarianceNorms []float64   `column:"covariancenorms"`
}

type precision1 struct {
	Noise  float64 `column:"noise"`
	Level  float64 `column:"level"`
	Energy float64 `column:"energy"`
}

type search1 struct {
	Queue   [][]float64 `column:"queue"`
	Barren  bool        `column:"barren"`
	Started int         `column:"started"`
	Active  []descent1  `column:"active"`
	Optima  []optimum1  `column:"optima"`
	Cut     bool        `column:"cut"`
}

// descent1 has a Shift only if it is a scout.
type descent1 struct {
	At     sample1   `column:"at"`
	Frame  []float64 `column:"frame"`
	Radius float64   `column:"radius"`
	Steps  int       `column:"steps"`
	Slow   int       `column:"slow"`
	Shift  []float64 `column:"shift"`
}

type optimum1 struct {
	At    sample1   `column:"at"`
	Frame []float64 `column:"frame"`
	Steps int       `column:"steps"`
	Hits  int       `column:"hits"`
}

type iterate1 struct {
	Steps     int        `column:"steps"`
	Began     int        `column:"began"`
	Placed    bool       `column:"placed"`
	Scouts    []descent1 `column:"scouts"`
	Witnesses []sample1  `column:"witnesses"`
	Starved   bool       `column:"starved"`
	Surprised bool       `column:"surprised,optional"`
	Tracks    []track1   `column:"tracks"`
}

type track1 struct {
	Around  gaussian1 `column:"around"`
	Model   local1    `column:"model"`
	Bent    float64   `column:"bent"`
	Settled bool      `column:"settled"`
}

type local1 struct {
	Energy    float64   `column:"energy"`
	Gradient  []float64 `column:"gradient"`
	Hessian   []float64 `column:"hessian"`
	Curvature []float64 `column:"curvature"`
}

type refine1 struct {
	Subspace  subspace1   `column:"subspace"`
	Fixed     bool        `column:"fixed"`
	Candidate mixture1    `column:"candidate"`
	Rejected  int         `column:"rejected"`
	Pool      []round1    `column:"pool"`
	Drawn     int         `column:"drawn"`
	Fresh     int         `column:"fresh"`
	Progress  []progress1 `column:"progress"`
	Outcome   string      `column:"outcome"`
}

type subspace1 struct {
	Directions [][]float64 `column:"directions"`
}

type round1 struct {
	Proposal  proposal1   `column:"proposal"`
	Points    [][]float64 `column:"points"`
	Energies  []float64   `column:"energies"`
	Residuals [][]float64 `column:"residuals"`
	Under     [][]float64 `column:"under"`
}

type proposal1 struct {
	Mixture  mixture1  `column:"mixture"`
	Subspace subspace1 `column:"subspace"`
}

type progress1 struct {
	Drawn     int     `column:"drawn"`
	Hellinger float64 `column:"hellinger"`
	LogMass   float64 `column:"log_evidence"`
}

type rehearsal1 struct {
	Runs     []sample1 `column:"runs"`
	Distance float64   `column:"distance"`
}
