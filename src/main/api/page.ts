import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { getMimeType } from 'hono/utils/mime'

/** The build makes only these, so no request can name a path outside it. */
const PAGE_FILE = /^\/(index\.html|assets\/\w[\w.-]*)$/

export async function servePage(folder: string, requested: string): Promise<Response> {
  const path = requested === '/' ? '/index.html' : requested
  // `readFile`, unlike a stream, reads straight from an asar.
  const body = PAGE_FILE.test(path) ? await readFile(join(folder, path)).catch(() => null) : null
  if (!body) return new Response('Not found', { status: 404, headers: { 'Content-Type': 'text/plain' } })
  const headers = {
    'Content-Type': getMimeType(path) ?? 'application/octet-stream',
    'Cache-Control': path === '/index.html' ? 'no-store' : 'max-age=31536000, immutable',
  }
  return new Response(body, { headers })
}
