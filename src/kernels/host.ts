// What every kernel asks of the JavaScript around it. An input column is measured in rows, and our memory in bytes.
import { Column } from './layout'

/** Copies a part of an input column into our memory. */
export declare function read(column: Column, start: u32, rows: u32, to: usize): void
/** Appends to an output column. */
export declare function write(column: Column, from: usize, bytes: u32): void
export declare function sizeOf(column: Column): u32
/**
 * Says how many rows to make room for in the output columns from `first` to `last`, since growing one copies it all.
 */
export declare function expect(first: Column, last: Column, rows: u32): void
