import { create } from 'zustand'
import { type Problem, toProblem } from '../../core/problem'
import type { Capture } from '../../main/incidents/format'
import type { Analysis } from '../analysis/analysis'
import { api, json } from '../state/api'
import { reportError } from '../state/toasts'
import { refreshWorkspace, useWorkspace } from '../state/workspace'

/** Empty fields leave it to the environment and the profile. */
export const useBuildOptions = create(() => ({ tags: '', goos: '', goarch: '' }))

/** Why the last run failed. The compiler's message is too long for a toast, and worth reading twice. */
export const useCompilerProblem = create<Problem | null>(() => null)

export async function runJob(request: Promise<Capture>): Promise<Capture | null> {
  useCompilerProblem.setState(null, true)
  try {
    const capture = await request
    await refreshWorkspace()
    return capture
  } catch (error) {
    if (toProblem(error).code !== 'cancelled') useCompilerProblem.setState(toProblem(error), true)
    return null
  }
}

export const explain = ({ subject }: Analysis): Promise<Capture | null> =>
  runJob(json(api.compiler.explain.$post({ json: { ...subject, build: useBuildOptions.getState() } })))

export const browse = (folder: string, packages: string[]): Promise<Capture | null> =>
  runJob(json(api.compiler.browse.$post({ json: { folder, packages, build: useBuildOptions.getState() } })))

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
