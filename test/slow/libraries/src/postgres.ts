import { PGlite } from '@electric-sql/pglite'

/** One in-memory PostgreSQL, for Prisma, Drizzle and Kysely. */
export const postgres = new PGlite()

await postgres.exec(`
  create type "Role" as enum ('USER', 'ADMIN');
  create table "User" (
    id serial primary key, email text unique not null, role "Role" not null default 'USER',
    settings jsonb, avatar bytea
  );
  create table "Post" (
    id serial primary key, title text not null, tags text[], price decimal(10, 2) not null,
    views bigint not null default 0, "createdAt" timestamp(3) not null default now(),
    "authorId" integer not null references "User"
  );
  create table shops (id serial primary key, name text not null, settings jsonb, hours jsonb);
  create table lamps (
    id serial primary key, shop_id integer not null references shops, price numeric(10, 2) not null,
    added_at timestamp not null default now()
  );
  create table person (
    id serial primary key, first_name text not null, gender text not null, metadata jsonb not null,
    photo bytea, created_at timestamptz not null default now()
  );
  create table pet (id serial primary key, name text not null, owner_id integer references person);
`)
