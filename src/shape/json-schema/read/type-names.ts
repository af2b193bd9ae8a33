import type { Node } from '../node.js'

/** Whether a schema is listed under a name, in `$defs`, `definitions` or `components/schemas`. */
export function isDefinition(schema: Node): boolean {
  return /^(\$defs|definitions|schemas)$/.test(schema.parent?.key ?? '')
}

/** Suggests words to name a schema by: its key, or a root's title or file name. */
export function suggestName(schema: Node): string {
  if (!schema.parent) {
    const title = schema.at('title').text
    const stem = /([^/\\]*?)(\.schema)?(\.\w+)?$/.exec(schema.file.path)![1]!
    return title && title.length <= 60 ? title : stem
  }
  if (isDefinition(schema) || schema.parent.key === 'properties') return schema.key
  const isGenericKey = /^(\d+|items|schema|payload|allOf|anyOf|oneOf)$/.test(schema.key)
  return isGenericKey ? `${suggestName(schema.parent)} ${schema.key}` : schema.key
}
