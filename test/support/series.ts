// Series of profiles from lines such as `main.main;shop.Put 0 10 20`, which have a stack and then a value for each minute.
import { encode, samplesOf } from './profiles'

const MB = 2 ** 20
const START_NANOS = 1.8e18

/** Gives a frame the path that `-trimpath` would, unless it has one. A package with a host is a dependency. */
function located(frame) {
  const [, path] = /^(.*?[^./]*)\.[^/]*$/.exec(frame.replace(/\.\(.*/, '.m').replace(/\.func\d+$/, '')) ?? []
  const folder = path === 'main' ? 'shop' : path.includes('.') ? `${path}@v1.0.0` : path
  return frame.includes('@') ? frame : `${frame}@${folder}/x.go:${frame.length}`
}

function series(name, text, make, from = 0) {
  const rows = samplesOf(text).map(({ stack, values }) => ({
    stack: ['runtime.goexit', ...stack].map(located),
    values,
  }))
  return Object.fromEntries(
    rows[0].values.map((_, minute) => {
      const { header, ...rest } = make(rows, minute)
      const time = START_NANOS + (from + minute) * 60e9
      return [`${from + minute}-${name}`, encode({ ...rest, header: { ...header, time } })]
    }),
  )
}

/** Values are the MB in use. `garbage` gives the MB that a function allocates and frees again each minute. */
export const heaps = (text, { garbage = {}, from = 0 } = {}) =>
  series(
    'heap',
    text,
    (rows, minute) => ({
      types: ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes'],
      header: { periodType: 'space/bytes', period: 4096 },
      samples: rows.map(({ stack, values }) => {
        const freed = (garbage[stack.at(-1).split('@')[0]] ?? 1) * minute
        const allocated = Math.max(...values.slice(0, minute + 1)) + freed
        return { stack, values: [allocated * 1024, allocated * MB, values[minute] * 1024, values[minute] * MB] }
      }),
    }),
    from,
  )

/** Values are hundredths of a core, over ten seconds. */
export const cpus = (text) =>
  series('cpu', text, (rows, minute) => ({
    types: ['samples/count', 'cpu/nanoseconds'],
    header: { periodType: 'cpu/nanoseconds', period: 1e7, duration: 10e9 },
    samples: rows.map(({ stack, values }) => ({ stack, values: [values[minute] * 10, values[minute] * 1e8] })),
  }))

/** Values are the seconds of delay since the start. */
export const mutexes = (text) =>
  series('mutex', text, (rows, minute) => ({
    types: ['contentions/count', 'delay/nanoseconds'],
    samples: rows.map(({ stack, values }) => ({ stack, values: [values[minute] * 100, values[minute] * 1e9] })),
  }))

/** Values are numbers of goroutines, and a stack starts with their state and their creator. The earlier ones stay. */
export function dumps(text, waits = '') {
  const rows = samplesOf(text)
  const frame = (name) => located(name).replace('@', '\n\t')
  const goroutine = (id, [state, creator, ...stack]) =>
    `goroutine ${id} [${state}${waits}]:\n${stack
      .map((name) => `${frame(name).replace('\n', '()\n')} +0x1\n`)
      .reverse()
      .join('')}created by ${frame(creator)} +0x1\n\n`
  return Object.fromEntries(
    rows[0].values.map((_, minute) => [
      `${minute}-dump`,
      Buffer.from(
        `goroutine 1 [select]:\nmain.main()\n\tshop/x.go:9 +0x1\n\n${rows
          .flatMap(({ stack, values }, row) =>
            Array.from({ length: values[minute] }, (_, i) => goroutine(10 + i * rows.length + row, stack)),
          )
          .join('')}`,
      ),
    ]),
  )
}
