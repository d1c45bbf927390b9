// What is learned by reading every stack. The host calls a `start`, and then its `continue` until that returns false.
export { continueEdges, startEdges } from './edges'
export { continueRoots, startRoots } from './roots'
export { continueTally, startTally } from './tally'
