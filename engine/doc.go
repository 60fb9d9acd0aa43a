// Package engine approximates a posterior by a Gaussian mixture with DF-GMVI
// (Che, Chen, Huan, Huang and Wang, "Stable Derivative Free Gaussian Mixture
// Variational Inference for Bayesian Inverse Problems").
//
// A [Method] joins a [Target] with [Settings]. [Method.Run] does the whole job.
// A caller that wants progress or checkpoints owns the loop instead: it carries
// a [State] through [Method.Step] until [Method.Stop] gives a reason. Steps are
// pure, and their randomness is keyed by the seed and the step's number, so a
// State is all that there is to save.
package engine
