// The frames of the profile that is being walked.
import { Cells } from './cells'
import { Column } from './layout'

/** By location. */
export const frameStarts = new Cells<i32>()
/** What stands for each frame. Each walk says what that is. */
export const marks = new Cells<i32>()

export function readFrames(): void {
  frameStarts.copy(Column.LocationFrameStart)
  marks.copy(Column.FrameMark)
}
