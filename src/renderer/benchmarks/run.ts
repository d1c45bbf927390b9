import type { BenchmarkOrder } from '../../main/incidents/format'
import { runJob } from '../compiler/run'
import { api, json } from '../state/api'
import { closeDialog, useDialog } from '../state/dialogs'
import { navigate } from '../state/query'
import { currentWorkspace } from '../state/workspace'

/** Shows the results against the run before, if that was of the same package. */
export async function runBenchmark(order: BenchmarkOrder): Promise<void> {
  const capture = await runJob(json(api.benchmarks.run.$post({ json: order })))
  if (!capture) return
  const isBefore = (other?: BenchmarkOrder): boolean =>
    other?.folder === capture.benchmarked?.order?.folder && other?.package === order.package
  const before = currentWorkspace()?.captures.findLast(
    ({ id, benchmarked }) => id !== capture.id && isBefore(benchmarked?.order),
  )
  if (useDialog.getState()?.name === 'benchmark') closeDialog()
  navigate({ capture: capture.id, base: before && [before.id] })
}
