// `BackendLogger` lines on their way to the caller's console.
import { FeatureState, type StateOwner } from '../feature-state.js'

/** Bounds the lines that a long stream can pile up. */
const maxPendingLines = 1000

class ForwardedLogs {
  /** Tells a stream or a channel that there is a line to send. */
  onPendingOutput: (() => void) | undefined
  private lines: string[] | undefined

  add(line: string): void {
    this.lines ??= []
    if (this.lines.length < maxPendingLines) this.lines.push(line)
    else this.lines[maxPendingLines] = 'More lines are in the backend’s log.'
    this.onPendingOutput?.()
  }

  peek(): string[] | undefined {
    return this.lines
  }

  /** Removes and returns the lines that have not been sent, if there are any. */
  take(): string[] | undefined {
    const { lines } = this
    this.lines = undefined
    return lines
  }
}

export const forwardedLogs = new FeatureState('logs', (_call: StateOwner) => new ForwardedLogs())
