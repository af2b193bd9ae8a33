import { acceptEntries } from '../file-rules.js'
import type { Constraints } from '../shape.js'

/**
 * Prints a file's constraints. In OpenAPI, the `maxLength` of binary data counts bytes. No keyword
 * takes a list of media types or an extension, so those go in a comment.
 */
export function printFileRules({ maxSize, accept }: Constraints): Record<string, unknown> {
  const entries = accept ? acceptEntries(accept) : []
  const isOneType = entries.length === 1 && /\/[^*]/.test(entries[0]!)
  return {
    ...(maxSize !== undefined && { maxLength: maxSize }),
    ...(isOneType && { contentMediaType: entries[0] }),
    ...(accept && !isOneType && { $comment: `Accepts ${accept}` }),
  }
}
