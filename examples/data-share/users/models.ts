import { IsIn, IsInt, IsString, Length } from 'class-validator';

export class NewUser {
  @IsString() @Length(1, 100) name!: string;
  @IsIn(['admin', 'analyst']) role: 'admin' | 'analyst' = 'analyst';
}

export class User extends NewUser {
  @IsInt() id!: number;
}

export class CreatedUser extends User {
  @IsString() apiKey!: string;
}
