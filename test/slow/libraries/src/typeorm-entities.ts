import 'reflect-metadata'
import {
  Column,
  CreateDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm'

@Entity()
export class Author {
  @PrimaryGeneratedColumn()
  id: number

  @Column('text')
  name: string

  @Column('simple-json', { nullable: true })
  profile: { nickname: string } | null

  @OneToMany(() => Photo, (photo) => photo.author, { cascade: true })
  photos: Relation<Photo>[]
}

@Entity()
export class Photo {
  @PrimaryGeneratedColumn()
  id: number

  @Column('decimal')
  price: number

  @CreateDateColumn()
  createdAt: Date

  @ManyToOne(() => Author, (author) => author.photos)
  author?: Relation<Author>
}
