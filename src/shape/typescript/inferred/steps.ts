// Follows a path into a type. Promises and async iterables are looked through, because a shared
// function's result is what they hold.
import ts from 'typescript'
import { asMappedType, hasObjectFlag, isHomomorphic } from '../reader/checker-internals.js'
import { isCallable, unionMembers } from '../reader/type-tests.js'

/** Path segments as `UseSite.path` spells them: `.name`, `["a b"]`, `[0]` or `[]`. `()` is a call. */
export type Steps = readonly string[]

export const call = '()'
export const anyItem = '[]'

/** Returns the property name or position of a step, or `undefined` for `[]` and `()`. */
export function keyOf(step: string): string | undefined {
  if (step === anyItem || step === call) return undefined
  return step.startsWith('.') ? step.slice(1) : String(JSON.parse(step)[0])
}

/** Whether a type is `{}` itself, and not an empty interface or mapped type. */
export function isBraces(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (!hasObjectFlag(type, ts.ObjectFlags.Anonymous) || isCallable(type)) return false
  return type.getProperties().length === 0 && checker.getIndexInfosOfType(type).length === 0
}

/** Returns the `T` of `Partial<T>`, `Omit<T, K>` and the like, or else the type itself. */
export function mappedSource(type: ts.Type): ts.Type {
  const mapped = asMappedType(type)
  if (!mapped) return type
  const { parent } = mapped.declaration
  const isPick = ts.isTypeAliasDeclaration(parent) && parent.name.text === 'Pick'
  return isHomomorphic(mapped) || isPick ? mapped.modifiersType : type
}

export function isAsyncIterable(type: ts.Type): boolean {
  return /^(Async(Generator|Iterable|IterableIterator|IteratorObject)|ReadableStream)$/.test(
    type.symbol?.name ?? '',
  )
}

function argumentsOf(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  const isReference = hasObjectFlag(type, ts.ObjectFlags.Reference)
  return isReference ? checker.getTypeArguments(type as ts.TypeReference) : []
}

function alternatives(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  return unionMembers(type).flatMap((member) => {
    const isPromise = /^Promise|Promise$/.test(member.symbol?.name ?? '')
    const awaited = isPromise ? checker.getAwaitedType(member) : undefined
    const held = isAsyncIterable(member) ? argumentsOf(checker, member)[0] : awaited
    return held && held !== member ? alternatives(checker, held) : [member]
  })
}

function childTypes(checker: ts.TypeChecker, type: ts.Type, step: string): ts.Type[] {
  if (step === call) return type.getCallSignatures().map((signature) => signature.getReturnType())
  const key = keyOf(step)
  const property = key === undefined ? undefined : type.getProperty(key)
  if (property) {
    const child = checker.getTypeOfSymbol(property)
    // An error with no data says nothing about the `data` of a result beside it.
    const isAbsent = child.flags & ts.TypeFlags.Unknown && type.getProperty('stack')
    return isAbsent ? [] : [child]
  }
  if (/^(Readonly)?(Set|Map)$|^Iterable$/.test(type.symbol?.name ?? '')) {
    const count = type.symbol.name.endsWith('Map') ? 2 : 1
    return key === undefined ? argumentsOf(checker, type).slice(0, count) : []
  }
  if (!(type.flags & ts.TypeFlags.StructuredType)) return []
  return checker.getIndexInfosOfType(type).map((info) => info.type)
}

/** Lists the types that the part of a value at `steps` may have. */
export function typesAt(checker: ts.TypeChecker, type: ts.Type, steps: Steps): ts.Type[] {
  let types = alternatives(checker, type)
  for (const step of steps) {
    types = types
      .flatMap((parent) => childTypes(checker, parent, step))
      .flatMap((child) => alternatives(checker, child))
  }
  return types
}
