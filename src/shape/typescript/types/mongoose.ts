// Mongoose types the subdocuments of a lean row as `Subdocument & Fields`, although at run time they
// are plain objects. Only the fields are read. A whole document stays a build error, because its
// `toJSON` may be what keeps a secret out of the reply.
import ts from 'typescript'

/** Whether a property is one that Mongoose adds to every document. */
export function isMongooseMember(member: ts.Symbol): boolean {
  const isInMongooseClass = (node: ts.Node) =>
    ts.isClassDeclaration(node.parent) &&
    node.getSourceFile().fileName.includes('/node_modules/mongoose/')
  return member.name !== '_id' && Boolean(member.declarations?.every(isInMongooseClass))
}

function hasMongooseMember(type: ts.Type, name: string): boolean {
  const member = type.getProperty(name)
  return member !== undefined && isMongooseMember(member)
}

export const isDocument = (type: ts.Type) => hasMongooseMember(type, 'toObject')

export const isSubdocument = (type: ts.Type) => hasMongooseMember(type, 'ownerDocument')
