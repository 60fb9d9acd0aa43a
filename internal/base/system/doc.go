// Package system holds all that differs between operating systems. Each topic has a
// file for each family: _unix, _linux where Linux can do more, and _windows.
package system
