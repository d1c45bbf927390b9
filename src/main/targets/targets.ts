import { createHash } from 'node:crypto'
import { COLLECTED_HEAP_NAME } from '../../core/captures/kinds'
import type { ContainerStatus } from '../../core/incident/containers'
import { fail, toProblem } from '../../core/problem'
import { withCommas } from '../../core/text/units'
import { closePod, podAt } from '../kubernetes/pods'
import { type Credentials, withoutCredentials } from './access'
import { captureSeconds, hostOf, podOf, profileUrl, publicUrl, type Address, type ProfileRequest } from './address'
import { download, inMemory, type ResponseBody } from './download'
import { AnswerError } from './explain'

/** A profile that a target lists on its index page. */
export interface Offer {
  profile: string
  /** The number of goroutines for `goroutine`, and of distinct stacks for heap, block and mutex. */
  count: number
}

const INDEX_SECONDS = 15
/** Matches a row of the index page. Go puts `./` before a link whose name has a colon. */
const ROW = /<tr><td[^<>]*>(\d+)<\/?td>\s*(?:<td>\s*)?<a href=['"]?(?:\.\/)?([^'"?>]+)/g

export const offersIn = (page: string): Offer[] =>
  Array.from(page.matchAll(ROW), ([, count, profile]) => ({ profile, count: Number(count) }))

/** Reads the index page only: following its `profile` or `trace` link would start a capture. */
async function listOffers(
  root: URL,
  credentials: Credentials,
  hasAnswered = false,
  signal?: AbortSignal,
): Promise<Offer[]> {
  const options = { credentials, hasAnswered, signal, isPage: true, answerSeconds: INDEX_SECONDS }
  const page = (await download(root, options, inMemory())).subarray(0, 1 << 20).toString()
  const offers = offersIn(page)
  if (offers.length === 0) {
    const hint = 'Another handler or a login page answers there. Check the port and the path.'
    throw new AnswerError({ message: `The page at ${root.pathname} is not a pprof index.`, hint })
  }
  return offers
}

/** Above this, a `debug=2` dump stops the target for long enough to notice. */
export const MANY_GOROUTINES = 10_000

const MAX_COMMAND_LINE = 1 << 15

/** A fetch under way. */
export interface Fetching {
  name: string
  startedAt: number
  /** How long the target will profile for, or 0 if it answers at once. */
  seconds: number
}

/** A service that the user attached to. It holds no credentials. */
export interface Target {
  id: string
  label: string
  url: string
  offers: Offer[]
  fetching: Fetching[]
  /** False after a request that it did not answer. */
  isAnswering: boolean
}

export interface FetchRequest extends ProfileRequest {
  target: string
  /** The user has been told what this costs the target, or typed the URL. */
  consent?: boolean
  /** It may run beside an earlier request for the same profile, which has had no answer. */
  isRepeat?: boolean
}

interface Attached extends Omit<Target, 'fetching'> {
  root: URL
  order: number
  credentials: Credentials
  hasAnswered: boolean
  fetches: Map<string, Fetching & { controller: AbortController }>
}

/** Holds the attached targets and fetches from them. They are kept only in memory, as their credentials must be. */
export class Targets {
  private readonly attached = new Map<string, Attached>()

  /** When each address was first asked for. Replicas are listed in that order, whichever answers first. */
  private readonly orders = new Map<string, number>()

  constructor(private readonly changed: () => void) {}

  list(): Target[] {
    return [...this.attached.values()].sort((a, b) => a.order - b.order).map(publicView)
  }

  async attach({ root, profile }: Address, credentials: Credentials): Promise<Target> {
    this.orderOf(root)
    // A URL that names a profile may work where no index is served.
    const offers = await listOffers(root, credentials).catch((error: unknown) => {
      if (profile && error instanceof AnswerError) return [{ profile: profile.profile, count: 0 }]
      this.release(root)
      throw error
    })
    return this.add(root, credentials, offers)
  }

  /** Adds a target without contacting it. */
  add(root: URL, credentials: Credentials, offers: Offer[], isAnswering = true): Target {
    const url = publicUrl(root)
    const id = createHash('sha256').update(url).digest('hex').slice(0, 10)
    const label = hostOf(root) + root.pathname.replace(/(\/debug\/pprof)?\/$/, '')
    const target = {
      id,
      label,
      url,
      offers,
      root,
      order: this.orderOf(root),
      credentials,
      isAnswering,
      hasAnswered: offers.length > 0,
      fetches: this.attached.get(id)?.fetches ?? new Map(),
    }
    this.attached.set(id, target)
    this.changed()
    return publicView(target)
  }

  describe(id: string): Target {
    return publicView(this.get(id))
  }

  async refresh(id: string, signal?: AbortSignal): Promise<Offer[]> {
    const target = this.get(id)
    const listing = listOffers(target.root, target.credentials, target.hasAnswered, signal)
    return (target.offers = await this.watching(target, listing))
  }

  /** Fetches something that is not itself a capture. `path` is relative to the pprof root. */
  read(id: string, path: string, signal?: AbortSignal, take = inMemory()): Promise<Buffer> {
    const { root, credentials } = this.get(id)
    return download(new URL(path, root), { credentials, signal, hasAnswered: true }, take)
  }

  /**
   * Returns the service's arguments with our credentials blanked, since it may have been started with that password.
   */
  async commandLine(id: string, signal: AbortSignal): Promise<string[]> {
    const { root, credentials } = this.get(id)
    const text = (await this.read(id, 'cmdline', signal)).subarray(0, MAX_COMMAND_LINE).toString()
    return withoutCredentials(text, root, credentials).split('\0')
  }

  /** Resolves to null for a target that is not a pod. */
  async container(id: string, signal?: AbortSignal): Promise<ContainerStatus | null> {
    const pod = podOf(this.get(id).root)
    return pod && podAt(pod).status(signal)
  }

  previousLog(id: string): Promise<Buffer> {
    return podAt(podOf(this.get(id).root) ?? fail('This target is not a pod.')).previousLog()
  }

  detach(id: string): void {
    const root = this.attached.get(id)?.root
    for (const { controller } of this.attached.get(id)?.fetches.values() ?? []) controller.abort()
    this.attached.delete(id)
    if (root) this.release(root)
    this.changed()
  }

  /** Ends a pod's port-forward, unless another target uses it. */
  private release(root: URL): void {
    const pod = podOf(root)
    if (pod && [...this.attached.values()].every((other) => other.root.host !== root.host)) closePod(pod)
  }

  /** `take` gets the body as it comes, with the capture's name and the target's label. */
  async fetch<Result>(
    request: FetchRequest,
    take: (body: ResponseBody, name: string, label: string) => Promise<Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    const target = this.get(request.target)
    const url = profileUrl(target.root, request)
    const kind = captureName(request.profile, url)
    if (!request.consent) await this.requireHarmless(target, kind)
    const name = request.isRepeat && target.fetches.has(kind) ? `${kind} again` : kind
    if (target.fetches.has(name))
      fail(`${target.label} is already handling a request for this profile.`, 'Wait for it, or cancel it.')

    const controller = new AbortController()
    target.fetches.set(name, { name, startedAt: Date.now(), seconds: captureSeconds(url), controller })
    this.changed()
    try {
      const either = AbortSignal.any(signal ? [signal, controller.signal] : [controller.signal])
      const options = { credentials: target.credentials, signal: either, hasAnswered: true }
      return await this.watching(
        target,
        download(url, options, (body) => take(body, kind, target.label)),
      )
    } finally {
      target.fetches.delete(name)
      this.changed()
    }
  }

  /** Closing the connection is what stops the target's CPU profile. */
  cancel(id: string, name: string): void {
    this.get(id).fetches.get(name)?.controller.abort()
  }

  /** Notes whether the target answers a request. */
  private async watching<Result>(target: Attached, request: Promise<Result>): Promise<Result> {
    try {
      const result = await request
      target.isAnswering = target.hasAnswered = true
      return result
    } catch (error) {
      // Neither our own cancelling nor our own disk says anything of the target.
      if (!['cancelled', 'not-saved'].includes(toProblem(error).code ?? ''))
        target.isAnswering = error instanceof AnswerError
      throw error
    } finally {
      this.changed()
    }
  }

  private async requireHarmless(target: Attached, name: string): Promise<void> {
    if (name === 'goroutineleak') {
      fail('Looking for leaked goroutines makes the target run a full garbage collection.', undefined, 'needs-consent')
    }
    if (name !== 'goroutine dump') return
    // We count again, because people ask for a dump when goroutines leak, and the old count may be far too low.
    await this.refresh(target.id)
    const count = target.offers.find(({ profile }) => profile === 'goroutine')?.count ?? 0
    if (count <= MANY_GOROUTINES) return
    fail(
      `${target.label} has ${withCommas(count)} goroutines, and a dump stops all of them while it is written.`,
      'That can take seconds. The goroutine profile gives the same counts with almost no pause, but no states or wait times.',
      'needs-consent',
    )
  }

  private orderOf(root: URL): number {
    const url = publicUrl(root)
    if (!this.orders.has(url)) this.orders.set(url, this.orders.size)
    return this.orders.get(url) as number
  }

  private get(id: string): Attached {
    return this.attached.get(id) ?? fail('This target is no longer attached.', 'Attach to it again.')
  }
}

function captureName(profile: string, url: URL): string {
  if (profile === 'profile') return 'cpu'
  if (profile === 'trace') return profile
  if (profile === 'goroutine' && Number(url.searchParams.get('debug')) >= 2) return 'goroutine dump'
  if (captureSeconds(url) > 0) return `${profile} delta`
  return profile === 'heap' && Number(url.searchParams.get('gc')) > 0 ? COLLECTED_HEAP_NAME : profile
}

function publicView({ id, label, url, offers, isAnswering, fetches }: Attached): Target {
  const fetching = [...fetches.values()].map(({ name, startedAt, seconds }) => ({ name, startedAt, seconds }))
  return { id, label, url, offers, isAnswering, fetching }
}
