import type { FileDescription } from '../../protocol/http/check.js'

const contentReaders = ['arrayBuffer', 'bytes', 'slice', 'stream', 'text'] as const

const describedFiles = new WeakSet<object>()

/** Returns whether a file came from `createDescribedFile`, and so takes up no space. */
export const isDescribedFile = (file: object) => describedFiles.has(file)

export function isFileDescription(value: unknown): value is FileDescription {
  const { name, type, size } = Object(value) as FileDescription
  const isSize = Number.isSafeInteger(size) && size >= 0
  return typeof name === 'string' && typeof type === 'string' && isSize
}

/**
 * Creates an empty `File` with the name, type and size of one that was not uploaded. Calls `onRead`
 * when something asks for its content.
 */
export function createDescribedFile(
  { name, type, size }: FileDescription,
  onRead: () => void,
): File {
  // In an upload, the browser gives this type to a file that has none.
  const file = new File([], name, { type: type || 'application/octet-stream' })
  Object.defineProperty(file, 'size', { value: size })
  for (const reader of contentReaders) {
    const read = (...args: unknown[]) => {
      onRead()
      return Reflect.apply(Blob.prototype[reader], new Blob([]), args)
    }
    Object.defineProperty(file, reader, { value: read })
  }
  describedFiles.add(file)
  return file
}
