import type { FunctionShape } from '../../shape/contract.js'

/** What the Model Context Protocol allows. */
export const isToolName = (name: string) => /^[\w.-]{1,128}$/.test(name)

/**
 * Returns the name that the tag gives, or else the function's own with `_` for its punctuation.
 * MCP would allow a dot, but the model APIs behind most clients do not.
 */
export function toolNameOf({ name, tool }: Pick<FunctionShape, 'name' | 'tool'>) {
  if (tool !== true) return tool
  const withoutAccents = name.normalize('NFD').replace(/\p{M}/gu, '')
  return withoutAccents.replace(/[/$.~:]/g, '_')
}
