// The entry point of a worker thread that adds up one share.
import { parentPort, workerData } from 'node:worker_threads'
import { sumOfShare } from './share'

parentPort?.postMessage(sumOfShare(workerData as string[]))
