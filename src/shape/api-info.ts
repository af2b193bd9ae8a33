/** What API documents say of the API as a whole: the `api` key of shrpc.config.json. */
export interface ApiInfo {
  /** Default: `API`. */
  title?: string
  /** Default: `0.0.0`. */
  version?: string
  description?: string
  /** Where the backend is mounted: URLs, or OpenAPI server objects. Default: `['/api']`. */
  servers?: (string | { url: string; description?: string })[]
  /** OpenAPI security schemes, by the name of the guard that checks each. */
  securitySchemes?: Record<string, Record<string, unknown>>
  /** The JSON Schema of the bodies that the backend's `formatError` returns. */
  errorSchema?: Record<string, unknown>
}
