// The labels of several profiles. A spelling is a sample's labels in its own order; a set is the same in any order.
import { Cells } from './cells'
import { Column, NONE } from './layout'
import { stringOf } from './merged-symbols'
import { Output } from './output'
import { ComparedProfiles } from './runs'

/** A key, a text, a unit, and both halves of a number. A text label's unit is NONE, since its text may be empty. */
const LABEL_CELLS = 5

const spellings = new ComparedProfiles()
const sets = new ComparedProfiles()
export const setOfSpelling = new Cells<i32>()
const order = new Array<u64>()

// The profile that is being added.
const starts = new Cells<i32>()
const keys = new Cells<i32>()
const texts = new Cells<i32>()
const units = new Cells<i32>()
const numbers = new Cells<u64>()
let addedKey = NONE
let addedText = NONE

/** Unless `key` is NONE, every sample gets that label in place of its own with that key. Both are merged strings. */
export function readLabels(key: i32, text: i32): void {
  starts.copy(Column.SampleLabelStart)
  keys.copy(Column.LabelKey)
  texts.copy(Column.LabelText)
  units.copy(Column.LabelUnit)
  numbers.copy(Column.LabelNumber)
  addedKey = key
  addedText = text
}

export function spellingOf(sample: i32): i32 {
  for (let label = starts.at(sample); label < starts.at(sample + 1); label++) {
    const key = stringOf(keys.at(label))
    if (key === addedKey) continue
    if (texts.at(label) === 0) spell(key, 0, stringOf(units.at(label)), numbers.at(label))
    else spell(key, stringOf(texts.at(label)), NONE, 0)
  }
  if (addedKey !== NONE) spell(addedKey, addedText, NONE, 0)
  const spelling = spellings.end()
  if (spelling === setOfSpelling.length) setOfSpelling.push(setOf(spelling))
  return spelling
}

function spell(key: i32, text: i32, unit: i32, number: u64): void {
  spellings.push(key)
  spellings.push(text)
  spellings.push(unit)
  spellings.pushWide(number)
}

/** As in pprof, order counts only among the texts of one key, and among its numbers. */
function setOf(spelling: i32): i32 {
  const cells = spellings.cells
  order.length = 0
  for (let at = spellings.startOf(spelling); at < spellings.startOf(spelling + 1); at += LABEL_CELLS)
    order.push((u64(cells.at(at)) << 33) | (u64(cells.at(at + 2) === NONE) << 32) | u64(at))
  order.sort()
  for (let label = 0; label < order.length; label++)
    for (let cell = 0; cell < LABEL_CELLS; cell++) sets.push(cells.at(i32(order[label]) + cell))
  return sets.end()
}

/** Returns how many there are. */
export function writeLabels(spelling: i32): i32 {
  const cells = spellings.cells
  const start = spellings.startOf(spelling)
  const end = spellings.startOf(spelling + 1)
  for (let at = start; at < end; at += LABEL_CELLS)
    Output.label(cells.at(at), cells.at(at + 1), load<f64>(cells.place(at + 3), 0, 4), max(cells.at(at + 2), 0))
  return (end - start) / LABEL_CELLS
}
