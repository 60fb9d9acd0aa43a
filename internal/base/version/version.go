// Package version names the release.
package version

// Number is the release. The Makefile reads it from this line.
const Number = "0.3.0"
