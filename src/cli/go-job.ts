import { realpath } from 'node:fs/promises'
import { thisInstallation } from '../main/installation'
import { requireFolder } from '../main/source-code/folders'
import type { Job } from '../main/toolchain/go-command'
import type { FlagValues } from './flags'
import { showProgress } from './output'

export const GO_FLAGS = {
  help: 'boolean',
  h: 'boolean',
  json: 'boolean',
  output: 'string',
  C: 'string',
  f: 'string',
  tags: 'string',
} as const

const SIGNALS = ['SIGINT', 'SIGTERM'] as const

/** `root` is the folder that `go` runs in. */
export async function withJob<Result>(
  flags: FlagValues<typeof GO_FLAGS>,
  work: (job: Job, root: string) => Promise<Result>,
): Promise<Result> {
  const root = await realpath(await requireFolder(flags.C ?? '.'))
  const controller = new AbortController()
  // So that scratch folders are removed.
  const abort = (): void => controller.abort()
  for (const signal of SIGNALS) process.once(signal, abort)
  const job = {
    tags: flags.tags,
    helper: thisInstallation().helper,
    signal: controller.signal,
    progress: (text: string) => showProgress(`${text}…`),
  }
  return work(job, root).finally(() => {
    for (const signal of SIGNALS) process.off(signal, abort)
    showProgress('')
  })
}
