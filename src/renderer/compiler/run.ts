import { create } from 'zustand'
import { type Problem, toProblem } from '../../core/problem'
import type { Capture } from '../../main/incidents/format'
import type { Analysis } from '../analysis/analysis'
import { api, json } from '../state/api'
import { beginWork } from '../state/background'
import { closeDialog } from '../state/dialogs'
import { currentQuery, navigate } from '../state/query'
import { dismissToast, reportError, showToast } from '../state/toasts'
import { refreshWorkspace, useWorkspace } from '../state/workspace'

/** Empty fields leave it to the environment and the profile. */
export const useBuildOptions = create(() => ({ tags: '', goos: '', goarch: '' }))

/** Why the last run failed, for a pane that offers a remedy. */
export const useCompilerProblem = create<Problem | null>(() => null)

let failureToast = 0
let isRunning = false

/**
 * Runs Go, unless this page is already waiting for it. A toast shows its progress and its failure, and `show` its result.
 */
export async function runJob(
  request: () => Promise<Capture>,
  ready: string,
  show: (capture: Capture) => void,
): Promise<void> {
  if (isRunning) return
  isRunning = true
  const work = beginWork()
  dismissToast(failureToast)
  useCompilerProblem.setState(null, true)
  try {
    const capture = await request()
    await refreshWorkspace()
    work.finish(ready, () => show(capture))
  } catch (error) {
    const problem = toProblem(error)
    if (problem.code === 'cancelled') return
    useCompilerProblem.setState(problem, true)
    failureToast = showToast({ kind: 'problem', message: problem.message, hint: problem.hint })
  } finally {
    isRunning = false
  }
}

export function explain({ subject }: Analysis): void {
  const query = currentQuery()
  const request = (): Promise<Capture> =>
    json(api.compiler.explain.$post({ json: { ...subject, build: useBuildOptions.getState() } }))
  void runJob(
    request,
    'The compiler’s reasons are ready.',
    () => currentQuery().capture !== query.capture && navigate(query),
  )
}

export function browse(folder: string, packages: string[]): void {
  const request = (): Promise<Capture> =>
    json(api.compiler.browse.$post({ json: { folder, packages, build: useBuildOptions.getState() } }))
  void runJob(request, 'The compiler’s decisions are ready.', ({ id }) => (closeDialog(), navigate({ capture: id })))
}

/** Compiles the same packages again. The page stays on its list of decisions and its search. */
export function compileAgain({ id }: Capture): void {
  const { decisions, search } = currentQuery()
  void runJob(
    () => json(api.compiler.again.$post({ json: { capture: id } })),
    'The compiler’s decisions are ready.',
    (made) =>
      made.id === id
        ? showToast({ kind: 'done', message: 'The source has not changed, so these decisions are current.' })
        : navigate({ capture: made.id, decisions, search }),
  )
}

export function cancelCompiler(): void {
  api.compiler.cancel.$post().catch(reportError)
}

/** All that an answer about builds depends on, besides its question. */
export function useBuildsKey(): { builds: string[]; folders: string[] } {
  const { captures, sourceFolders, launchFolders } = useWorkspace()
  return {
    builds: captures.flatMap(({ kind, id }) => (kind === 'compiler' ? id : [])),
    folders: [...sourceFolders, ...launchFolders],
  }
}
