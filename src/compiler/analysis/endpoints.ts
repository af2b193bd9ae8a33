// Combines each export's syntax, from which the stub is made, with its type from the checker. A
// disagreement between the two is a build error, because the stub would call the function wrongly.
import type { FunctionShape, Signature, Tags } from '../../shape/contract.js'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { traceExport, type TracedComment } from '../../shape/typescript/project/trace-export.js'
import type { Program } from '../../shape/typescript/project/project.js'
import { collect, fail, type Place } from '../diagnostics/build-error.js'
import type { Graph } from './module-graph.js'
import { relativePath } from '../fs/paths.js'
import type { FunctionExport } from '../syntax/exports.js'
import { readTags, restIsAtName, type Comment } from '../syntax/tags.js'

/** An exported value of a shared file, with its own tags and those that it inherits. */
export interface Candidate extends FunctionExport {
  file: string
  allTags: Tags
}

export interface Endpoint {
  file: string
  exportName: string
  place: Place
  shape: FunctionShape
}

const keyOf = ({ file, line, column }: Comment) => `${file}:${line}:${column}`

export function findCandidates(
  graph: Graph,
  program: Program,
  diagnostics: Diagnostic[],
): Candidate[] {
  const exported = [...graph.values()].flatMap(({ file, exports }) =>
    (exports?.functions ?? []).map((fn) => ({ ...fn, file })),
  )
  const ofEndpoints = new Set(exported.flatMap((fn) => fn.comments.map(keyOf)))
  const applied = new Set(ofEndpoints)

  function inspect(fn: FunctionExport & { file: string }): Candidate {
    const { kind, comments } = traceExport(program, fn.file, fn.exportName)
    const label = `"${fn.exportName}"`
    if (kind === 'missing') fail(fn.place, `${label} does not resolve.`, 'Correct the name.')
    if (kind === 'type') {
      const cause = `${label} is a type, which this file's syntax does not show.`
      fail(fn.place, cause, `Export it with \`export type { ${fn.exportName} }\`.`)
    }
    if (kind === 'enum') {
      fail(
        fn.place,
        `${label} is an enum from elsewhere, whose values the stub cannot see.`,
        'Import the enum from its own module, or declare it in this file.',
      )
    }
    for (const comment of comments) applied.add(keyOf(comment))
    const own = new Set(fn.comments.map(keyOf))
    const others = comments.filter((comment) => !own.has(keyOf(comment)))
    return { ...fn, allTags: inherit(fn, others, ofEndpoints) }
  }
  const candidates = exported.flatMap((fn) => collect(diagnostics, () => inspect(fn)) ?? [])
  const guardComments = [...graph.values()].flatMap(({ exports }) => exports?.guardComments ?? [])
  const unusedGuards = guardComments.filter((comment) => !applied.has(keyOf(comment)))
  diagnostics.push(...unusedGuards.map(unusedGuardError))
  return candidates
}

function unusedGuardError({ file, line, column }: Comment): Diagnostic {
  const cause =
    'This @guard guards nothing: it is not on an exported function, or on one that an export wraps.'
  return { file, line, column, cause, remedy: 'Move it onto each export that it is meant for.' }
}

/**
 * Merges an export's tags with those of the functions that it wraps or re-exports. Guards
 * accumulate. For every other tag, the one nearest to the export wins.
 */
function inherit(
  exported: FunctionExport,
  comments: TracedComment[],
  ofEndpoints: Set<string>,
): Tags {
  const { name, channel: _channel, ...tags } = exported.tags
  for (const comment of comments) {
    const found = readTags([comment])
    if (found.guards) tags.guards = [...new Set([...(tags.guards ?? []), ...found.guards])]
    // A wrapper may do more than the function in it, so it does not inherit these.
    if (!comment.isIndirect) {
      if (found.public && !tags.guards) tags.public = true
      if (found.idempotent) tags.idempotent = true
      if (found.memoize) tags.memoize = true
    }
    if (found.invalidates) {
      tags.invalidates = [...new Set([...(tags.invalidates ?? []), ...found.invalidates])]
    }
    // A function that is itself an endpoint does not pass on its name, route, caching or `@tool`.
    if (ofEndpoints.has(keyOf(comment))) continue
    if (found.name !== undefined && name === undefined) {
      fail(
        exported.place,
        `The @name of "${exported.exportName}" is on the function behind it, where the stub cannot see it.`,
        `Move \`@name ${found.name}\` onto this export.`,
      )
    }
    if (found.route) tags.route ??= found.route
    if (found.rest) tags.rest ??= found.rest
    if (found.status) tags.status ??= found.status
    if (found.cache !== undefined) tags.cache ??= found.cache
    if (found.live) tags.live ??= found.live
    if (found.tool) tags.tool ??= found.tool
  }
  if (tags.guards && !exported.tags.public) delete tags.public
  return tags
}

export function toEndpoint(candidate: Candidate, signature: Signature, root: string): Endpoint {
  const { file, exportName, name, place, allTags } = candidate
  checkAgreement(candidate, signature)
  const source = `${relativePath(root, file)}:${place.line}`
  return { file, exportName, place, shape: { name, source, ...signature, ...allTags } }
}

function checkAgreement(
  { name, place, form, tags, allTags }: Candidate,
  signature: Signature,
): void {
  const { kind } = signature
  const hidden = (what: string, remedy: string) =>
    fail(place, `"${name}" is ${what}, which the stub cannot see from this export.`, remedy)
  if (kind === 'channel' && !form.channel) {
    hidden(
      'a channel',
      'Add `@channel` to its JSDoc, or annotate its first parameter `Channel<In, Out>`.',
    )
  }
  if (kind === 'stream' && !form.stream) {
    hidden(
      'a stream',
      'Make it an `async function*`, or declare its return type as `AsyncIterable<…>`.',
    )
  }
  if (allTags.live && !tags.live) hidden('@live', 'Move `@live` onto this export.')
  if (restIsAtName(name, allTags) && !tags.rest) {
    hidden(`a @rest route at its own name`, 'Move `@rest` onto this export.')
  }
  if (kind !== 'channel' && form.channel) {
    fail(
      place,
      `"${name}" looks like a channel, but its first parameter is not shrpc's \`Channel\`.`,
      tags.channel
        ? 'Remove `@channel`, or give it a first parameter of type `Channel<In, Out>`.'
        : 'Give your own `Channel` type another name in this file.',
    )
  }
  if (kind !== 'stream' && form.stream && !form.opaque) {
    const remedy = 'Return only an async iterable, or only plain values.'
    fail(place, `"${name}" is declared like a stream, but its type is not one.`, remedy)
  }
  const names = signature.params.map((param) => (param.rest ? `...${param.name}` : param.name))
  if (signature.rawBody) names.splice(signature.rawBody.position, 0, signature.rawBody.name)
  if (tags.route && form.params && form.params.join() !== names.join()) {
    fail(
      place,
      `The stub sees the parameters (${form.params.join(', ')}), and the checker (${names.join(', ')}).`,
      'A function with a @route must list its parameters one by one.',
    )
  }
}
