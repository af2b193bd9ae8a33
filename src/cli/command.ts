import type { Config } from '../compiler/index.js'

export interface Flag {
  /** How help names the flag's value, such as `file`. A flag without one is a switch. */
  value?: string
  short?: string
  /** The flag may be repeated, and its values are then joined with commas. */
  isList?: boolean
  /** With this flag, the command takes no positional arguments. */
  replacesArgs?: boolean
  summary: string
}

export interface Command {
  /** Required positional arguments, as help shows them: `['<file>', '<Type>']`. */
  args?: string[]
  summary: string
  flags?: Record<string, Flag>
  /** Loaded on use, so that one command does not pay for another's imports. */
  load(): Promise<{ run(invocation: Invocation): Promise<number | void> }>
}

export interface Invocation {
  args: string[]
  flags: Record<string, string | boolean | undefined>
  /** Reads the project's config, or the file that `--config` names. */
  config(): Config
}

/** A mistake in how the command was called, or a failure that needs no stack trace. */
export class UsageError extends Error {}
