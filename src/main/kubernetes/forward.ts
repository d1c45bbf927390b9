import type { Socket } from 'node:net'
import { createInterface } from 'node:readline'
import { setTimeout as delay } from 'node:timers/promises'
import type { Scope } from './address'
import { type Kubectl, startKubectl } from './kubectl'

/** kubectl closes a failed connection a moment before it says why. */
const EXPLANATION_MS = 500

/** One `kubectl port-forward`, on a loopback port that the system picks. */
export class Forward {
  /** False once it has ended or is retired. */
  isUsable = true
  private requests = 0

  private constructor(
    readonly port: number,
    private readonly kubectl: Kubectl,
  ) {
    void kubectl.ended.then(() => (this.isUsable = false))
  }

  static async start(scope: Scope, pod: string, port: number, signal: AbortSignal): Promise<Forward> {
    const kubectl = startKubectl(scope, ['port-forward', '--address=127.0.0.1', `pod/${pod}`, `:${port}`])
    const { child } = kubectl
    const listening = new Promise<number | null>((resolve) => {
      // It prints a line for each connection too, and would block if nobody read those.
      createInterface(child.stdout).on('line', (line) => {
        const local = /^Forwarding from 127\.0\.0\.1:(\d+)/.exec(line)?.[1]
        if (local) resolve(Number(local))
      })
      void kubectl.ended.then(() => resolve(null))
    })
    const forward = new Forward(await kubectl.expect(listening, signal), kubectl)
    // An idle forward must not keep a command from ending.
    for (const handle of [child, child.stdout as Socket, child.stderr as Socket]) handle.unref()
    return forward
  }

  /** Counts a request until the returned function is called. */
  hold(): () => void {
    this.requests++
    return () => {
      if (--this.requests === 0 && !this.isUsable) this.kubectl.child.kill()
    }
  }

  /** It takes no more requests, and ends once those under way are over. */
  retire(): void {
    this.isUsable = false
    if (this.requests === 0) this.kubectl.child.kill()
  }

  /** Whether a request has just failed because nothing listens on the port inside the pod. */
  async wasRefused(): Promise<boolean> {
    await Promise.race([this.kubectl.ended, delay(EXPLANATION_MS)])
    return /connection refused/i.test(this.kubectl.stderr())
  }
}
