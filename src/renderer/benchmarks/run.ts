import type { BenchmarkOrder, Capture } from '../../main/incidents/format'
import { runJob } from '../compiler/run'
import { api, json } from '../state/api'
import { closeDialog, openDialog, useDialog } from '../state/dialogs'
import { navigate } from '../state/query'
import { currentWorkspace } from '../state/workspace'

/** Shows the results against the run before, if that was of the same package. */
export function runBenchmark(order: BenchmarkOrder): void {
  void runJob(
    () => json(api.benchmarks.run.$post({ json: order })),
    'The benchmark has finished.',
    (capture) => {
      const isBefore = (other?: BenchmarkOrder): boolean =>
        other?.folder === capture.benchmarked?.order?.folder && other?.package === order.package
      const before = currentWorkspace()?.captures.findLast(
        ({ id, benchmarked }) => id !== capture.id && isBefore(benchmarked?.order),
      )
      if (useDialog.getState()?.name === 'benchmark') closeDialog()
      navigate({ capture: capture.id, base: before && [before.id] })
    },
  )
}

/** The results that a capture of a benchmark run belongs with. Only they have the run's order. */
export function resultsOf({ benchmarked }: Capture): Capture | undefined {
  const isResults = ({ benchmarked: other }: Capture): boolean =>
    other?.run === benchmarked?.run && Boolean(other?.order)
  return currentWorkspace()?.captures.find(isResults)
}

export function runAgain(capture: Capture): void {
  const [results, workspace] = [resultsOf(capture), currentWorkspace()]
  const order = results?.benchmarked?.order
  if (!order || !workspace) return

  // An order that came in a bundle names a folder that the user has not chosen.
  if ([...workspace.sourceFolders, ...workspace.launchFolders].includes(order.folder)) runBenchmark(order)
  else openDialog({ name: 'benchmark', order })
}
