// Package pest reads the files of PEST and PEST++: templates, which write a
// simulator's input; instructions, which read its output; control files; and the
// matrix and uncertainty files that hold covariances and ensembles.
//
// Where the PEST++ manual and program differ, it follows the manual and accepts
// the program's harmless extensions. Where either would read a wrong number, it
// returns an error. Names are matched without regard to case, and every error
// names the file and the line.
package pest
