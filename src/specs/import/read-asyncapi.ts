import type { Node } from '../../shape/json-schema/node.js'
import type { Resolver } from '../../shape/json-schema/read/resolver.js'
import type { SchemaReader } from '../../shape/json-schema/read/schema-reader.js'

/** Names the payload and the headers of every message in an AsyncAPI 2 or 3 document. */
export function readAsyncApi(root: Node, reader: SchemaReader, resolver: Resolver): void {
  const nameSchema = (part: Node, name: string, messageFormat?: Node) => {
    if (part.value === undefined) return
    const target = resolver.follow(part)
    // AsyncAPI 3 wraps a schema together with its format. AsyncAPI 2 puts the format on the message.
    const isWrapped = target.has('schemaFormat')
    const format = isWrapped ? target.at('schemaFormat') : messageFormat
    if (format?.text && !/asyncapi|openapi|schema\+(json|yaml)/.test(format.text)) {
      reader.warn(format, `A schema in the format ${format.text} is not kept.`)
      return
    }
    const isComponent = target.parent?.key === 'schemas'
    const repeatsComponent = isComponent && target.key.toLowerCase() === name.toLowerCase()
    if (isWrapped) reader.name(target.at('schema'), isComponent ? target.key : name)
    else if (!repeatsComponent) reader.name(part, name)
  }

  const nameMessage = (link: Node, fallbackName: string): void => {
    const message = resolver.follow(link)
    for (const [index, option] of message.at('oneOf').items().entries()) {
      nameMessage(option, `${fallbackName} ${index + 1}`)
    }
    const ownName = message.at('messageId').text ?? message.at('name').text ?? fallbackName
    const name = message.parent?.key === 'messages' ? message.key : ownName
    nameSchema(message.at('payload'), name, message.at('schemaFormat'))
    for (const part of [message, ...message.at('traits').items()]) {
      nameSchema(resolver.follow(part).at('headers'), `${name} headers`)
    }
  }

  const listed = (owner: Node, key: string) => resolver.entries(owner.at(key))
  const components = resolver.member(root, 'components')
  for (const schema of listed(components, 'schemas')) {
    if (schema.has('schemaFormat')) nameSchema(schema, schema.key)
  }
  for (const message of listed(components, 'messages')) nameMessage(message, message.key)
  for (const link of [...listed(root, 'channels'), ...listed(components, 'channels')]) {
    const channel = resolver.follow(link)
    for (const message of listed(channel, 'messages')) nameMessage(message, message.key)
    for (const action of ['publish', 'subscribe']) {
      const operation = resolver.member(channel, action)
      const name = operation.at('operationId').text ?? `${link.key} ${action}`
      if (operation.has('message')) nameMessage(operation.at('message'), `${name} message`)
    }
  }
}
