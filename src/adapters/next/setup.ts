// Imported by each stub in a Next.js app. The import below is render.ts in server components, server
// actions and route handlers, and an empty module everywhere else: see "imports" in package.json.
import '#next-render'
