package report

import (
	"strings"
	"testing"
)

func TestBusyWorkersAreReadFromTheLog(t *testing.T) {
	log := `{"seconds":10,"busy_seconds":40,"workers":4,"message":"Step"}
{"seconds":99,"busy_seconds":0,"workers":4,"message":"` + strings.Repeat("a model's line ", 1000) + `"}
{"step":2,"message":"Step"}
{"seconds":30,"busy_seconds":0,"workers":4,"message":"Step"}
{"seconds":5,"busy_se`
	plots := drawWorkers(readWorkloads(strings.NewReader(log)))
	if len(plots) != 1 || !strings.Contains(plots[0].Caption, "busy 25% of the time") {
		t.Errorf("plots %+v", plots)
	}
	if plots := drawWorkers(readWorkloads(strings.NewReader(`{"step":1,"message":"Step"}`))); plots != nil {
		t.Errorf("a log without times gave %+v", plots)
	}
}
