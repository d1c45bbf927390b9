// A Go module proxy on loopback, which the real `go` downloads from.
import { buffer } from 'node:stream/consumers'
import { ZipFile } from 'yazl'
import { folderWith } from './files'
import { mockServer } from './run'

/** The files that a proxy serves, for modules given as `{ 'a.io/x@v1.0.0': { 'x.go': '…' } }`. */
export async function proxyFiles(modules) {
  const served = {}
  for (const [name, files] of Object.entries(modules)) {
    const [module, version] = name.split('@')
    const zip = new ZipFile()
    for (const [path, text] of Object.entries(files)) zip.addBuffer(Buffer.from(text), `${name}/${path}`)
    zip.end()
    const start = `${module.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`)}/@v/${version}`
    served[`${start}.info`] = JSON.stringify({ Version: version })
    served[`${start}.mod`] = `module ${module}\n`
    served[`${start}.zip`] = await buffer(zip.outputStream)
  }
  return served
}

/** Settings under which `go` reaches nothing but `proxy`, and starts with an empty cache. */
export const goSettings = (proxy) => ({
  GOPROXY: proxy,
  GOSUMDB: 'off',
  GONOPROXY: 'none',
  GOENV: 'off',
  GOFLAGS: '-modcacherw',
  GOMODCACHE: folderWith(),
})

export async function moduleProxy(modules) {
  const [files, asked] = [await proxyFiles(modules), []]
  const address = await mockServer(({ url }, response) => {
    const file = files[decodeURIComponent(url).slice(1)]
    asked.push(url)
    response.writeHead(file ? 200 : 404).end(file)
  })
  return { address, asked, env: goSettings(`http://${address}`) }
}

export const goFile = (name, statement) => `package x\n\nfunc ${name}() {\n\t${statement}\n}\n`
