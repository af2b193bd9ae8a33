// Outside Next.js this import leads to a file that the build writes, so types must not depend on it.
declare module '#next-render' {}
