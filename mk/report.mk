.PHONY: test-report-in-browser

test-browser: test-report-in-browser
test-report-in-browser: build
	@$(NEED) chromium
	go test -count=1 -tags browser -run Browser ./internal/app/report
