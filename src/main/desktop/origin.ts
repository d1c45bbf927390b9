export const SCHEME = 'profdesk'
export const PAGE_URL = `${SCHEME}://app/`

/** Compares scheme and host: Node gives every custom scheme, and `file:` too, the origin "null". */
export function isOurPage(url: string | undefined): boolean {
  if (!url || !URL.canParse(url)) return false
  const { protocol, host } = new URL(url)
  return protocol === `${SCHEME}:` && host === 'app'
}
