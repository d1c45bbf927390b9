import type { Credentials } from './access'
import { download } from './download'
import { AnswerError } from './explain'

/** A profile that a target lists on its index page. */
export interface Offer {
  profile: string
  /** Of goroutines for `goroutine`; of distinct stacks for heap, block and mutex. */
  count: number
}

const INDEX_SECONDS = 15
/** A name with a colon gets `./` in front. */
const ROW = /<tr><td[^<>]*>(\d+)<\/?td>\s*(?:<td>\s*)?<a href=['"]?(?:\.\/)?([^'"?>]+)/g

export const offersIn = (page: string): Offer[] =>
  Array.from(page.matchAll(ROW), ([, count, profile]) => ({ profile, count: Number(count) }))

/** Reads the index page only: following its `profile` or `trace` link would start a capture. */
export async function listOffers(
  root: URL,
  credentials: Credentials,
  hasAnswered = false,
  signal?: AbortSignal,
): Promise<Offer[]> {
  const page = (await download(root, { credentials, hasAnswered, signal, isPage: true, answerSeconds: INDEX_SECONDS }))
    .subarray(0, 1 << 20)
    .toString()
  const offers = offersIn(page)
  if (offers.length === 0) {
    const hint = 'Another handler or a login page answers there. Check the port and the path.'
    throw new AnswerError({ message: `The page at ${root.pathname} is not a pprof index.`, hint })
  }
  return offers
}
