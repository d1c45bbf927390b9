package main

var scenarios = map[string]scenario{
	"nil-channel":      func() func() { return requests(2, awaitNilChannel) },
	"empty-select":     func() func() { return requests(2, parkForever) },
	"abandoned-sender": func() func() { return requests(100, firstAnswer) },
	"unclosed-range":   func() func() { return requests(60, sumBatch) },
	"lost-cancel":      func() func() { return requests(60, watchContext) },
	"lost-ticker":      func() func() { return requests(8, startHeartbeat) },
	"missing-done":     func() func() { return requests(20, fanOut) },
	"unsignalled-cond": func() func() { return requests(5, awaitSignal) },
	"abandoned-pipe":   func() func() { return requests(20, upload) },
	"no-deadline":      noDeadline,
	"unclosed-body":    unclosedBody,
	"exhausted-pool":   exhaustedPool,
	"held-lock":        heldLock,
	"lock-order":       lockOrder,
	"read-then-write":  readThenWrite,
	"full-semaphore":   fullSemaphore,

	"worker-pool":      workerPool,
	"idle-connections": idleConnections,
	"tickers":          tickers,
	"back-pressure":    backPressure,
	"write-pumps":      writePumps,
	"changing-load":    changingLoad,
	"slow-upstream":    slowUpstream,
	"long-jobs":        longJobs,

	"pool-and-leak": func() func() {
		workerPool()
		return requests(100, firstAnswer)
	},
	"oddities": oddities,
}
