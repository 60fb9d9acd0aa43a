package checkpoint

// Format 2 adds the finishing stages, and keeps each stage's state apart. Once it
// is released, nothing in this file may change.

type format2 struct {
	Format    int        `column:"format"`
	History   []record1  `column:"history"`
	Mixture   mixture1   `column:"mixture"`
	Tally     tally1     `column:"tally"`
	Best      sample1    `column:"best"`
	Precision precision1 `column:"precision"`
	Draws     draws2     `column:"draws"`
	Archive   []run2     `column:"archive"`
	Earlier   int        `column:"earlier,optional"`

	Plan    plan2    `column:"plan"`
	Search  search1  `column:"search"`
	Iterate iterate2 `column:"iterate"`
	Scout   scout2   `column:"scout"`
	Refine  refine2  `column:"refine"`
	Emulate emulate2 `column:"emulate"`
	Sample  sample2  `column:"sample"`
	LowRank lowRank2 `column:"low_rank,optional"`
	// Reduce has one entry or none.
	Reduce []reduce2 `column:"reduce,optional"`
}

type reduce2 struct {
	Subspace subspace1 `column:"subspace"`
	Through  gaussian1 `column:"through"`
	Run      format2   `column:"run"`
}

type draws2 struct {
	Pool  []round1 `column:"pool"`
	Drawn int      `column:"drawn"`
	Fresh int      `column:"fresh"`
}

type run2 struct {
	Point   []float64 `column:"point"`
	Outputs []float64 `column:"outputs"`
	Energy  float64   `column:"energy"`
}

type plan2 struct {
	Stage        string `column:"stage"`
	Ending       string `column:"ending"`
	EndingCap    int    `column:"ending_cap"`
	SearchRuns   int    `column:"search_runs"`
	IterateBegan int    `column:"iterate_began"`
	RefineEnding string `column:"refine_ending"`
	DetourFrom   string `column:"detour_from"`
	DetourEnding string `column:"detour_ending"`
	DetourOptima int    `column:"detour_optima"`
	DetourStarts int    `column:"detour_starts"`
}

type iterate2 struct {
	Steps    int      `column:"steps"`
	Measured bool     `column:"measured"`
	Tracks   []track1 `column:"tracks"`
}

type scout2 struct {
	Scouts    []descent1 `column:"scouts"`
	Landings  []sample1  `column:"landings"`
	SharpBend bool       `column:"sharp_bend"`
	CutShort  bool       `column:"cut_short"`
}

type refine2 struct {
	Subspace  subspace1   `column:"subspace"`
	Fixed     bool        `column:"fixed"`
	Candidate mixture1    `column:"candidate"`
	Rejected  int         `column:"rejected"`
	Progress  []progress1 `column:"progress"`
}

type emulate2 struct {
	Islands     []island2 `column:"islands"`
	MassError   float64   `column:"mass_error"`
	Shape       shape2    `column:"shape"`
	Learner     learner2  `column:"learner"`
	Fence       mixture1  `column:"fence"`
	FenceRadius float64   `column:"fence_radius"`
	SplineMiss  float64   `column:"spline_miss"`
	NetworkMiss float64   `column:"network_miss"`
	Spent       int       `column:"spent"`
	Rounds      []round2  `column:"rounds"`
	Final       final2    `column:"final"`

	Unrepeated float64 `column:"unrepeated,optional"`
}

type island2 struct {
	Points  [][]float64 `column:"points"`
	Mixture mixture1    `column:"mixture"`
	Steps   []float64   `column:"steps"`
	LogMass float64     `column:"log_mass"`
}

type shape2 struct {
	Metric    []float64 `column:"metric"`
	Flatness  float64   `column:"flatness"`
	Slack     float64   `column:"slack"`
	Quadratic bool      `column:"quadratic"`
}

type learner2 struct {
	Layers []layer2  `column:"layers"`
	Warps  []float64 `column:"warps"`
	Centre []float64 `column:"centre"`
	Scale  []float64 `column:"scale"`
	Level  []float64 `column:"level"`
	Spread float64   `column:"spread"`
	Groups []group2  `column:"groups"`
}

type layer2 struct {
	Outputs int       `column:"outputs"`
	Weights []float64 `column:"weights"`
}

type group2 struct {
	Rows  []int       `column:"rows"`
	Unit  float64     `column:"unit"`
	Units []float64   `column:"units"`
	Basis [][]float64 `column:"basis"`
}

type round2 struct {
	Learnt     int         `column:"learnt"`
	Draws      []sample1   `column:"draws"`
	LogWeights []float64   `column:"log_weights"`
	MassError  float64     `column:"mass_error"`
	Marginals  []marginal2 `column:"marginals"`
	Chains     float64     `column:"chains"`
	Drift      gap2        `column:"drift"`
	Memory     float64     `column:"memory"`
	Efficiency float64     `column:"efficiency"`
	Miss       float64     `column:"miss"`
	Error      float64     `column:"error"`
	FarError   float64     `column:"far_error"`
	Discovered float64     `column:"discovered"`
	Failed     float64     `column:"failed"`

	Shares []float64 `column:"shares,optional"`
	Bound  float64   `column:"bound,optional"`
}

type marginal2 struct {
	Mean   float64 `column:"mean"`
	SD     float64 `column:"sd"`
	Low    float64 `column:"low"`
	Median float64 `column:"median"`
	High   float64 `column:"high"`
}

type gap2 struct {
	Size       float64 `column:"size"`
	Coordinate int     `column:"coordinate"`
}

type final2 struct {
	Weighted     bool    `column:"weighted"`
	MixtureL1    float64 `column:"mixture_l1"`
	LogMass      float64 `column:"log_mass"`
	LogMassError float64 `column:"log_mass_error"`
	Done         bool    `column:"done"`
}

type sample2 struct {
	Chains          []sample1   `column:"chains"`
	Records         [][]sample1 `column:"records"`
	CrankLength     float64     `column:"crank_length"`
	EvolutionLength float64     `column:"evolution_length"`
	Spent           int         `column:"spent"`
	Offered         int         `column:"offered"`
	Failed          int         `column:"failed"`
}

type lowRank2 struct {
	Rounds    []regressed2 `column:"rounds"`
	Tuning    tuning2      `column:"tuning"`
	Answer    answer2      `column:"answer"`
	Setbacks  int          `column:"setbacks"`
	Reach     float64      `column:"reach"`
	Offered   int          `column:"offered"`
	Failed    int          `column:"failed"`
	ChiSquare float64      `column:"chi_square"`
	Ensemble  ensemble2    `column:"ensemble"`

	First          sample1 `column:"first,optional"`
	Drift          float64 `column:"drift,optional"`
	FirstChiSquare float64 `column:"first_chi_square,optional"`
	Reused         int     `column:"reused,optional"`
}

type regressed2 struct {
	Centre []float64 `column:"centre"`
	Mean   []float64 `column:"mean"`
	Spread float64   `column:"spread"`
	Width  float64   `column:"width"`
	// Features hold two numbers of single precision in each.
	Features [][]float64 `column:"features"`
	Outputs  [][]float64 `column:"outputs"`
	Median   float64     `column:"median"`
}

type tuning2 struct {
	LogNoise   float64   `column:"log_noise"`
	Forgetting float64   `column:"forgetting"`
	Pooled     []float64 `column:"pooled"`
	Single     []float64 `column:"single"`
}

type answer2 struct {
	Mean       []float64 `column:"mean"`
	SD         []float64 `column:"sd"`
	Directions []float64 `column:"directions"`
	Ratios     []float64 `column:"ratios"`
	Response   []float64 `column:"response"`
	Unlearnt   float64   `column:"unlearnt"`
	Bent       float64   `column:"bent"`
	Move       float64   `column:"move"`
	Conflict   bool      `column:"conflict"`
	Missed     float64   `column:"missed,optional"`
}

type ensemble2 struct {
	Seed     int       `column:"seed"`
	Runs     []sample1 `column:"runs"`
	Refusals []int     `column:"refusals"`
	Passes   int       `column:"passes"`
	Based    bool      `column:"based,optional"`
}
