/** One folder on the server. Only the backend implements it. */
export interface FileOperations {
  /** Replaces the whole file or nothing. */
  write(name: string, content: string | Blob): Promise<void>
  read(name: string): Promise<Blob | undefined>
  remove(name: string): Promise<void>
}

/**
 * @maxLength 40
 * @pattern ^[\w-]+\.txt$
 * @message must be a short, plain name that ends in .txt
 * @example "hello.txt"
 */
export type FileName = string
