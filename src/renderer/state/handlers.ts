import { useEffect, useEffectEvent } from 'react'

/** What each command does on the page that is shown. `actions/commands.ts` lists the commands and their keys. */
export const handlers = new Map<string, () => void>()

/** A null handler makes the command unavailable. */
export function useHandler(command: string, handler: (() => void) | null): void {
  const run = useEffectEvent(() => handler?.())
  const isAvailable = handler !== null
  useEffect(() => {
    if (!isAvailable) return
    handlers.set(command, () => run())
    return () => void handlers.delete(command)
  }, [command, isAvailable])
}
