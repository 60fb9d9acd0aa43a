@echo off
if exist line.out del line.out
"straight line.exe"
