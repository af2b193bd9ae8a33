// The build errors for a function that cannot be a tool, and for tool names that clash.
import type { FunctionShape } from '../../shape/contract.js'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { findPath } from '../../shape/members.js'
import type { Definitions } from '../../shape/shape.js'
import type { Endpoint } from '../analysis/endpoints.js'
import { isToolName, toolNameOf } from './names.js'

type Problem = Pick<Diagnostic, 'cause' | 'remedy'>

function* problemsOf(fn: FunctionShape, definitions: Definitions): Generator<Problem> {
  const cannot = (reason: string) => `"${fn.name}" cannot be a @tool: ${reason}.`
  if (fn.kind === 'channel') {
    yield {
      cause: cannot('it is a channel, and a tool call has one request and one result'),
      remedy: 'Remove the tag, or offer a plain function or a stream.',
    }
  }
  if (fn.rawBody || fn.returnsResponse) {
    yield {
      cause: cannot(fn.rawBody ? `it takes a ${fn.rawBody.type}` : 'it returns a Response'),
      remedy: 'Put the tag on a function that takes and returns plain values.',
    }
  }
  for (const { name, shape } of fn.params) {
    const path = findPath(shape, definitions, ({ kind }) => kind === 'file' || kind === 'blob')
    if (path === undefined) continue
    yield {
      cause: cannot(`\`${name}${path}\` is a file, and a tool's arguments are JSON`),
      remedy: 'Take a `Uint8Array`, which arrives as base64, or a URL.',
    }
  }
}

export function checkTools(endpoints: Endpoint[], definitions: Definitions): Diagnostic[] {
  const remedy = 'Name the tool in its tag, as in `@tool reserve_book`.'
  const diagnostics: Diagnostic[] = []
  const byName = new Map<string, FunctionShape>()
  for (const { shape: fn, place } of endpoints) {
    const name = toolNameOf(fn)
    if (name === undefined) continue
    const problems = [...problemsOf(fn, definitions)]
    const first = byName.get(name)
    if (!isToolName(name)) {
      const cause = `"${name}" cannot be a tool's name, which has up to 128 ASCII letters, digits, _ and -.`
      problems.push({ cause, remedy })
    } else if (first) {
      const cause = `The tool name "${name}" is already taken by "${first.name}" (${first.source}).`
      problems.push({ cause, remedy })
    } else byName.set(name, fn)
    diagnostics.push(...problems.map((problem) => ({ ...place, ...problem })))
  }
  return diagnostics
}
