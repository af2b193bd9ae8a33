import type { Node } from '../../shape/json-schema/node.js'
import type { SchemaReader } from '../../shape/json-schema/read/schema-reader.js'
import type { Resolver } from '../../shape/json-schema/read/resolver.js'

/** Names the payload and the headers of every message in an AsyncAPI 2 or 3 document. */
export function readAsyncApi(root: Node, reader: SchemaReader, resolver: Resolver): void {
  const nameSchema = (part: Node, name: string, format?: Node) => {
    if (part.value === undefined) return
    const target = resolver.follow(part)
    const isWrapped = target.has('schemaFormat')
    const stated = isWrapped ? target.at('schemaFormat') : format
    if (stated?.text && !/asyncapi|openapi|schema\+(json|yaml)/.test(stated.text)) {
      return reader.warn(stated, `A schema in the format ${stated.text} is not kept.`)
    }
    const isNamed = target.parent?.key === 'schemas'
    if (isWrapped) reader.name(target.at('schema'), isNamed ? target.key : name)
    // A type that only repeats another under the same name would be noise.
    else if (!isNamed || target.key.toLowerCase() !== name.toLowerCase()) reader.name(part, name)
  }

  const nameMessage = (link: Node, fallback: string): void => {
    const message = resolver.follow(link)
    for (const it of message.at('oneOf').items()) nameMessage(it, `${fallback} ${+it.key + 1}`)
    const name =
      message.parent?.key === 'messages'
        ? message.key
        : (message.at('messageId').text ?? message.at('name').text ?? fallback)
    nameSchema(message.at('payload'), name, message.at('schemaFormat'))
    for (const part of [message, ...message.at('traits').items()]) {
      nameSchema(resolver.follow(part).at('headers'), `${name} headers`)
    }
  }

  const components = root.at('components')
  for (const it of components.at('schemas').entries()) {
    if (it.has('schemaFormat')) nameSchema(it, it.key)
  }
  for (const it of components.at('messages').entries()) nameMessage(it, it.key)
  for (const link of [...root.at('channels').entries(), ...components.at('channels').entries()]) {
    const channel = resolver.follow(link)
    for (const it of channel.at('messages').entries()) nameMessage(it, it.key)
    for (const operation of [channel.at('publish'), channel.at('subscribe')]) {
      const name = operation.at('operationId').text ?? `${link.key} ${operation.key}`
      if (operation.has('message')) nameMessage(operation.at('message'), `${name} message`)
    }
  }
}
