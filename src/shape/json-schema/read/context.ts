import type { Definitions, Shape } from '../../shape.js'
import type { Node, Warn } from '../node.js'
import type { Requirements } from './requirements.js'

/** What the readers of values, arrays and objects need from the `SchemaReader`. */
export interface ReadContext {
  /** Returns the shape of a value that fits all of these schemas. */
  read(schemas: Node[]): Shape
  warn: Warn
  requirements: Requirements
  /** Schemas with `format: binary` that stand for a file, and not for a string inside JSON. */
  fileSchemas: ReadonlySet<Node>
  /** Runs a check once every named type has been read, so that it can follow references. */
  afterReading(check: (definitions: Definitions) => void): void
}
