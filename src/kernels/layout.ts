// What the kernels and their host both know. This file is compiled by both, so it has only what both languages share.

/** The columns of a profile. All hold 32-bit integers, except where it says. */
export enum Column {
  /** The encoded profile. */
  Bytes,
  /** The start and end of each string, in the bytes. */
  StringBounds,
  FunctionId,
  FunctionName,
  FunctionSystemName,
  FunctionFile,
  FunctionStartLine,
  FrameFunction,
  FrameLine,
  FrameColumn,
  LocationId,
  LocationMapping,
  /** 64-bit integers. */
  LocationAddress,
  LocationFrameStart,
  LabelKey,
  LabelText,
  /** Doubles. */
  LabelNumber,
  LabelUnit,
  Stack,
  StackStart,
  StackEnd,
  SampleLabelStart,
  /** What stands for each frame in a walk. */
  FrameMark,
  /** Doubles, like the next two. */
  NodeFlat,
  NodeCum,
  RootWeight,
  /** Rows of `EdgeCell`. */
  Edge,
  /** Doubles, of the first sample type. The other types follow. */
  Values,
}

/** The fields of profile.proto's outermost message. */
export enum Field {
  SampleType = 1,
  Sample,
  Mapping,
  Location,
  Function,
  String,
  DropFrames,
  KeepFrames,
  TimeNanos,
  DurationNanos,
  PeriodType,
  Period,
  Comment,
  DefaultSampleType,
  DocUrl,
}

/** Why bytes are no profile. */
export enum Fault {
  CutShort,
  Overrun,
  FieldZero,
  UnknownWireType,
  NotNumber,
  NotMessage,
  LongVarint,
  UnevenValues,
  TooManyValues,
}

/** What the lowest bits of a frame's mark say, in a walk for edges. */
export enum Mark {
  /** Its node was not trimmed away. */
  Kept = 1,
  /** It was not inlined. */
  Called = 2,
  /** The edges into its node are wanted, and those out of it. */
  Into = 4,
  OutOf = 8,
}
export const MARK_BITS = 4

/** What a call may be. Each has the bit of the `Mark` that it comes from. */
export enum Call {
  Indirect = 1,
  Ordinary = 2,
}

export enum EdgeCell {
  Caller,
  Callee,
  LastSample,
  /** The union of its `Call`s. */
  Calls,
  /** A double, in two cells. */
  Weight,
  Count = 6,
}

/** In place of an index: there is no such row. */
export const NONE = -1
/** Go writes four at most. */
export const MAX_SAMPLE_TYPES = 256
/** The most numbers that one message has: a mapping's. */
export const MAX_NUMBERS = 10
