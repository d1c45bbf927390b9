import { create } from 'zustand'
import type { BackendEvent } from '../../main/events'
import { api, queryClient } from './api'
import { host } from './host'
import { navigate } from './query'
import { showProblem } from './toasts'
import { refreshWorkspace } from './workspace'

const RETRY_MS = 2000

export const useIsDisconnected = create<boolean>(() => false)

/** Listens to the back end for as long as the page lives. */
export async function followEvents(): Promise<never> {
  for (;;) {
    // A browser allows six connections to a host, so tabs in the background let go of theirs.
    const hiding = new AbortController()
    const shown = new Promise((resolve) =>
      document.addEventListener('visibilitychange', resolve, { signal: hiding.signal }),
    )
    if (!host.isDesktop && document.hidden) await shown
    else {
      if (!host.isDesktop) void shown.then(() => hiding.abort())
      await readEvents(hiding.signal).catch(() => hiding.signal.aborted || useIsDisconnected.setState(true, true))
      if (!hiding.signal.aborted) await new Promise((resolve) => setTimeout(resolve, RETRY_MS))
    }
    hiding.abort()
  }
}

async function readEvents(signal: AbortSignal): Promise<void> {
  const { body } = await api.events.$get(undefined, { init: { signal } })
  if (useIsDisconnected.getState())
    void queryClient.refetchQueries({ predicate: ({ state }) => state.status === 'error' })
  useIsDisconnected.setState(false, true)
  const reader = (body as ReadableStream<BufferSource>).pipeThrough(new TextDecoderStream()).getReader()
  let unfinished = ''
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (unfinished + read.value).split('\n')
    unfinished = lines.pop() ?? ''
    for (const line of lines) void handle(JSON.parse(line) as BackendEvent)
  }
}

async function handle(event: BackendEvent): Promise<void> {
  if (event.type === 'problem') return showProblem(event.problem)
  await refreshWorkspace()
  if (event.type === 'show') navigate(event.query)
}
