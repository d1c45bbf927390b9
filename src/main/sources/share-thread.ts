// The entry point of a worker thread that adds up one share.
import { parentPort, workerData } from 'node:worker_threads'
import { mergeShare, type Sum } from './share'

const share = mergeShare(workerData as string[], true)
parentPort?.postMessage(share && ({ profile: share.merge.finish(), warnings: share.warnings } satisfies Sum))
