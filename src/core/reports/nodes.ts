import { memoize } from '../memo'
import { type FrameIndex, NONE, placeOfFrame, type Profile } from '../profile/model'
import { baseName } from '../text/strings'

/** A row of a report: all the frames that a granularity does not tell apart. */
export type NodeIndex = number

/** `sourcelines` is a line of a file whichever function it is in, as the source pane shows it. */
export type Granularity = 'functions' | 'lines' | 'sourcelines'

export interface NodeTable {
  count: number
  /** The node of each frame. */
  ofFrame: Int32Array
  /** Of each node, one frame that belongs to it. */
  example: FrameIndex[]
  /** As pprof prints them. Nodes with no symbols may share a name. */
  names: string[]
}

export const nodeTable = memoize((profile: Profile, granularity: Granularity): NodeTable => {
  const { frames, locations, functions } = profile
  const ofFrame = new Int32Array(frames.function.length)
  const example: FrameIndex[] = []
  const names: string[] = []
  const byKey = new Map<string, NodeIndex>()

  for (let location = 0, frame = 0; frame < ofFrame.length; frame++) {
    if (frame === locations.frameStart[location + 1]) location++
    const place = placeOfFrame(profile, frame)
    const position = place.line === 0 ? place.file : `${place.file}:${place.line}`
    let name =
      granularity === 'functions'
        ? place.function
        : granularity === 'lines'
          ? `${place.function} ${position}`.trim()
          : position
    let key = name
    if (name === '') {
      const binary = profile.mappings[locations.mapping[location]]?.file ?? ''
      const index = frames.function[frame]
      name = binary ? `[${baseName(binary)}]` : '<unknown>'
      key = `\0${binary}\0${index === NONE ? 0 : functions.startLine[index]}`
    }
    let node = byKey.get(key)
    if (node === undefined) {
      byKey.set(key, (node = names.length))
      names.push(name)
      example.push(frame)
    }
    ofFrame[frame] = node
  }
  return { count: names.length, ofFrame, example, names }
})
