/** A request that has had no answer for this long may be on a dead connection, although the service is back. */
const REPEAT_MS = 5000

export interface OpenRequest {
  signal: AbortSignal
  /** An earlier request for the same profile is still open. */
  isRepeat: boolean
  /** Says that the answer has begun. */
  answered: () => void
}

interface Entry {
  startedAt: number
  hasAnswer: boolean
  controller: AbortController
  ended: Promise<unknown>
}

/**
 * The requests to one target that have outlived their rounds. A profile has at most two. The first gets its whole timeout,
 * since a slow service may yet answer it. The second is replaced every so often, so that we notice when the service is back.
 */
export class OpenRequests {
  private readonly byName = new Map<string, Entry[]>()
  private readonly all = new Set<Promise<unknown>>()

  /** Resolves to null, and asks for nothing, if an earlier request stands for this one. */
  async run<Result>(
    name: string,
    mayRepeat: boolean,
    signal: AbortSignal,
    fetch: (request: OpenRequest) => Promise<Result>,
  ): Promise<Result | null> {
    const open = (): Entry[] => this.byName.get(name) ?? []
    const isAlive = ({ hasAnswer, startedAt }: Entry): boolean =>
      !mayRepeat || hasAnswer || Date.now() - startedAt < REPEAT_MS
    if (open().some(isAlive)) return null
    for (const { controller, ended } of open().slice(1)) await (controller.abort(), ended)

    const entry: Entry = {
      startedAt: Date.now(),
      hasAnswer: false,
      controller: new AbortController(),
      ended: Promise.resolve(),
    }
    const request = {
      signal: AbortSignal.any([signal, entry.controller.signal]),
      isRepeat: open().length > 0,
      answered: () => void (entry.hasAnswer = true),
    }
    this.byName.set(name, [...open(), entry])
    const result = fetch(request).finally(() =>
      this.byName.set(
        name,
        open().filter((other) => other !== entry),
      ),
    )
    entry.ended = result.catch(() => {})
    return this.track(result)
  }

  /** Has `settled` wait for some work. */
  track<Result>(work: Promise<Result>): Promise<Result> {
    const ended: Promise<unknown> = work.catch(() => {}).then(() => this.all.delete(ended))
    this.all.add(ended)
    return work
  }

  async settled(): Promise<void> {
    await Promise.all(this.all)
  }
}
