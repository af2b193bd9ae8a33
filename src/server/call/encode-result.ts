// Checks what a function sends against its declared type: results, stream values and messages.
import type { Problem } from '../../protocol/errors.js'
import { isRefusal, type Encoded, type Encoder } from '../../protocol/function-table.js'
import { describeProblems } from '../errors.js'
import { FeatureState } from '../feature-state.js'
import type { CallScope } from './call-scope.js'
import { reportError } from './error-reporting.js'

/** A result that has been checked and printed already, as a memoized one has. */
export class EncodedResult {
  constructor(readonly encoded: Encoded) {}
}

/** The last mismatch that a lenient call reported, so that a stream does not repeat it for every value. */
const lastReport = new FeatureState('lenient-results', (_call: CallScope) => ({ message: '' }))

function describeMismatch({ name, entry }: CallScope, root: string, problems: Problem[]): string {
  const rooted = problems.map((problem) => ({ ...problem, path: root + problem.path }))
  return `${name} (${entry.source}) broke its type: ${describeProblems(rooted)}`
}

function createMismatchReporter(call: CallScope, root: string) {
  return (problems: Problem[]) => {
    const message = describeMismatch(call, root, problems)
    const last = lastReport.of(call)
    if (message !== last.message) reportError(call, new TypeError(message))
    last.message = message
  }
}

/**
 * Encodes the declared parts of a value. Throws if it contradicts its type, unless `results: 'lenient'`
 * tolerates that. `root` starts the paths in the message, as in `result.items[0]`.
 */
export function encodeChecked(
  call: CallScope,
  encode: Encoder,
  value: unknown,
  root: string,
): Encoded {
  if (call.entry.memoize && value instanceof EncodedResult) return value.encoded
  const { limits, results, dev } = call.settings
  const onTolerated = results === 'lenient' ? createMismatchReporter(call, root) : undefined
  const encoded = encode(value, limits, onTolerated)
  if (!isRefusal(encoded)) return encoded

  const message = describeMismatch(call, root, encoded.problems)
  const wouldBeTolerated = dev && !onTolerated && !isRefusal(encode(value, limits, () => {}))
  const hint = ". To send such values anyway, pass results: 'lenient' to createBackend"
  throw new TypeError(wouldBeTolerated ? message + hint : message)
}
