// Package compat holds today's build to what each release promised. Its tests
// build the commits of releases.txt from the git history: run 'make test-compat'.
//
// The programs in testdata are those of a user of the first release. Never
// change one to suit a later API.
package compat
