export interface McpOptions {
  /** The server's name, which clients show to their users. */
  name: string
  version: string
  /** How to use the tools together. Clients may add it to the model's prompt. */
  instructions?: string
}
