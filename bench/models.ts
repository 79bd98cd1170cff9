// Mortise and NestJS validate with these same classes.
import 'reflect-metadata';
import { Type } from 'class-transformer';
import {
  ArrayMinSize,
  IsArray,
  IsInt,
  IsNumber,
  IsOptional,
  IsString,
  Length,
  Max,
  Min,
  ValidateNested,
} from 'class-validator';

export class Search {
  @Type(() => Number) @IsInt() @Min(1) @Max(100) limit: number = 10;
  @Type(() => Number) @IsInt() @Min(0) skip: number = 0;
  @IsOptional() @IsString() q?: string;
}

export class Line {
  @IsString() @Length(1, 20) sku!: string;
  @IsInt() @Min(1) count!: number;
  @IsNumber() @Min(0) price!: number;
}

export class Order {
  @IsString() @Length(1, 50) customer!: string;
  @IsArray() @ArrayMinSize(1) @ValidateNested({ each: true }) @Type(() => Line) lines!: Line[];
}
