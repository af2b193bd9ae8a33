/** An unordered set whose members hold their own place in it, which spares a `Set`'s hashing. */
export class ActiveCalls<Member extends { place: number }> {
  private readonly members: Member[] = []

  get size(): number {
    return this.members.length
  }

  add(member: Member): void {
    member.place = this.members.push(member) - 1
  }

  delete(member: Member): void {
    if (this.members[member.place] !== member) return
    const last = this.members.pop()!
    if (last !== member) this.members[(last.place = member.place)] = last
  }

  /** A copy, so that members may leave during a loop over it. */
  list(): Member[] {
    return [...this.members]
  }
}
