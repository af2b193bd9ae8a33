import type * as t from '@babel/types'
import { babelTypes } from './parse.js'

export type FunctionNode = t.FunctionDeclaration | t.FunctionExpression | t.ArrowFunctionExpression

/** What a function's syntax shows. */
export interface FunctionForm {
  /** Wrapped or re-exported, so that the file shows nothing of it. */
  opaque?: boolean
  /** Not `async`, and not declared to return a promise. */
  sync?: boolean
  stream?: boolean
  channel?: boolean
  /** Names `Request`, `Response` or `FormData`, so it may take or return one. */
  web?: boolean
  /** `id`, `arg1` or `...rest`, without a channel's first. Absent where a type may rename them. */
  params?: string[]
  /** How many arguments the function takes from a caller. Absent if the syntax does not settle it. */
  arity?: number
}

const streamTypes = [
  'AsyncIterable',
  'AsyncIterableIterator',
  'AsyncGenerator',
  'AsyncIteratorObject',
]
const promiseTypes = ['Promise', 'PromiseLike']

export interface FormContext {
  /** The name under which a type was imported, for `import { Channel as Socket }`. */
  importedName(local: string): string
  /** An annotation, a cast or an overload determines the function's type. */
  isRetyped: boolean
  hasChannelTag: boolean
  /** A JSDoc `@type` or `@overload` may declare more parameters than the function lists. */
  hasJsDocType: boolean
}

export function readFunctionForm(node: FunctionNode, context: FormContext): FunctionForm {
  const nameOfType = (type: t.Node | null | undefined): string => {
    if (type?.type !== 'TSTypeReference') return ''
    const { typeName } = type
    return typeName.type === 'Identifier'
      ? context.importedName(typeName.name)
      : typeName.right.name
  }
  const params = node.params.filter((param) => param.type !== 'Identifier' || param.name !== 'this')
  const first = params[0]
  const firstType = first && 'typeAnnotation' in first ? annotated(first.typeAnnotation) : undefined
  const channel = context.hasChannelTag || nameOfType(firstType) === 'Channel'

  const declared = members(annotated(node.returnType))
  const promises = declared.filter((type) => promiseTypes.includes(nameOfType(type)))
  const awaited = promises.flatMap((promise) =>
    members((promise as t.TSTypeReference).typeParameters?.params[0]),
  )
  const yields = [...declared, ...awaited].some((type) => streamTypes.includes(nameOfType(type)))
  const stream = !channel && (yields || Boolean(node.async && node.generator))

  const callerParams = params.slice(channel ? 1 : 0)
  const hasFixedArity = !context.isRetyped && !context.hasJsDocType && !isVariadic(node)
  return {
    sync: !node.async && !stream && !channel && promises.length === 0,
    stream,
    channel,
    ...(!channel && namesWebClass(node) && { web: true }),
    params: context.isRetyped ? undefined : callerParams.map(parameterName),
    arity: hasFixedArity ? callerParams.length : undefined,
  }
}

function namesWebClass(fn: FunctionNode): boolean {
  let isFound = false
  babelTypes().traverseFast(fn, (node) => {
    isFound ||= node.type === 'Identifier' && /^(Request|(Next)?Response|FormData)$/.test(node.name)
  })
  return isFound
}

function isVariadic({ params, body }: FunctionNode): boolean {
  let usesArguments = false
  babelTypes().traverseFast(body, (node) => {
    usesArguments ||= node.type === 'Identifier' && node.name === 'arguments'
  })
  return usesArguments || params.some((param) => param.type === 'RestElement')
}

function annotated(node: t.Node | null | undefined): t.TSType | undefined {
  return node?.type === 'TSTypeAnnotation' ? node.typeAnnotation : undefined
}

function members(type: t.TSType | undefined): t.TSType[] {
  if (type?.type === 'TSParenthesizedType') return members(type.typeAnnotation)
  if (type?.type === 'TSUnionType') return type.types.flatMap(members)
  return type ? [type] : []
}

function parameterName(node: t.Node, position: number): string {
  if (node.type === 'AssignmentPattern') return parameterName(node.left, position)
  if (node.type === 'RestElement') return `...${parameterName(node.argument, position)}`
  return node.type === 'Identifier' ? node.name : `arg${position}`
}
