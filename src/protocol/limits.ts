import { readNumericOptions } from './numeric-options.js'

/** What one request may cost the backend. */
export interface Limits {
  /** Bytes in a JSON body, counted as they are read. Default: 4 MiB. */
  body: number
  /** Levels of nesting in one argument, message or result. Guards the stack. Default: 128. */
  depth: number
  /** Calls in one batch. Default: 100. */
  batch: number
  /** Bytes in a multipart body, all files together. Default: 100 MiB. */
  upload: number
  /** Parts in a multipart body, since each may cost a temporary file. Default: 1,000. */
  parts: number
  /** Digits in a bigint, whose parsing takes more than linear time. Default: 4,096. */
  bigintDigits: number
  /**
   * Estimated bytes of memory that the decoded values of one request or message may take.
   * Default: 100 MiB, or 25 times `body` if that is more.
   */
  decodeMemory: number
  /**
   * Repeated work in decoding one request or message: union members tried, and hash collisions among
   * the keys of a `Set` or `Map`. Default: 8,388,608, or twice `body` if that is more.
   */
  decodeSteps: number
  /** Milliseconds for a JSON body to arrive, and the longest pause in an upload. Default: 30,000. */
  bodyTimeout: number
  /** Bytes in one WebSocket message. Default: 1 MiB. */
  frame: number
  /** Bytes in one published event, as JSON. Default: 1 MiB. */
  event: number
  /** Live queries that one connection watches. Default: 200. */
  liveQueries: number
  /** Keys that one run of a live query depends on. Default: 1,000. */
  liveKeys: number
}

const MiB = 1024 * 1024

export const defaultLimits: Readonly<Limits> = {
  body: 4 * MiB,
  depth: 128,
  batch: 100,
  upload: 100 * MiB,
  parts: 1000,
  bigintDigits: 4096,
  decodeMemory: 100 * MiB,
  decodeSteps: 8 * MiB,
  bodyTimeout: 30_000,
  frame: MiB,
  event: MiB,
  liveQueries: 200,
  liveKeys: 1000,
}

/** Fills in the defaults. Those for decoding grow with the largest body or frame that is allowed. */
export function readLimits(given?: Partial<Limits>): Limits {
  const limits = readNumericOptions('limits', defaultLimits, given)
  const scale = Math.max(1, Math.max(limits.body, limits.frame) / defaultLimits.body)
  return {
    ...limits,
    decodeMemory: given?.decodeMemory ?? limits.decodeMemory * scale,
    decodeSteps: given?.decodeSteps ?? limits.decodeSteps * scale,
  }
}
