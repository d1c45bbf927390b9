// The flags with which the user says what a capture cannot.
import type { Stated } from '../core/captures/content'
import { fail } from '../core/problem'
import { IN_USE_READINGS } from '../core/profile/heap-reading'
import type { FlagValues } from './flags'

export const STATED_FLAGS = { main_module: 'string', inuse: 'string' } as const

export const statedIn = ({ main_module: mainModule, inuse }: FlagValues<typeof STATED_FLAGS>): Stated => ({
  mainModule,
  inUse:
    inuse === undefined
      ? undefined
      : (IN_USE_READINGS.find((each) => each === inuse) ??
        fail(`-inuse cannot be "${inuse}".`, 'Choose absolute or change.')),
})
