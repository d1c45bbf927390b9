import type { Rule } from '../model'
import { gcPressure, hotEscape, shortLivedAllocation } from './allocation'
import { channelBackpressure, GOROUTINE_RULES, lockContention } from './concurrency'
import { LANGUAGE_RULES } from './language'
import { LIBRARY_RULES } from './libraries'
import { heapGrowth, idleBuffers, largeHolder, nonHeapMemory, pooledBuffers, timerContextLeak } from './memory'

/** The most specific first: of several that see one line, the first explains it. */
export const RULES: Rule[] = [
  timerContextLeak,
  idleBuffers,
  pooledBuffers,
  heapGrowth,
  largeHolder,
  ...GOROUTINE_RULES,
  lockContention,
  channelBackpressure,
  ...LIBRARY_RULES,
  ...LANGUAGE_RULES,
  hotEscape,
  shortLivedAllocation,
  gcPressure,
  nonHeapMemory,
]
