-- Calls, tables, strings, objects, coroutines and errors, in about equal parts.

local function fibonacci(n)
  return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2)
end
print("calls", fibonacci(29))

local function tree(depth)
  return depth == 0 and {} or { tree(depth - 1), tree(depth - 1) }
end
local function size(node)
  return node[1] and 1 + size(node[1]) + size(node[2]) or 1
end
local nodes = 0
for _ = 1, 20 do nodes = nodes + size(tree(12)) end
print("trees", nodes)

local values, seed = {}, 1
for i = 1, 35000 do
  seed = (seed * 48271) % 2147483647
  values[i] = seed
end
table.sort(values, function(a, b) return a > b end)
print("sorting", values[1], values[#values // 2])

local lines, counts, distinct = {}, {}, 0
for i, value in ipairs(values) do lines[i] = ("key%x = %d;"):format(value % 5003, i) end
local text = table.concat(lines, "\n")
for key, number in text:gmatch("(%w+) = (%d+)") do counts[key] = (counts[key] or 0) + number end
for _ in pairs(counts) do distinct = distinct + 1 end
print("strings", distinct, #text:gsub("%d+", string.reverse):upper())

local Vector = {}
Vector.__index = Vector
local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y) end
function Vector:length() return math.sqrt(self.x * self.x + self.y * self.y) end
local position, distance = vector(0, 0), 0
for i = 1, 100000 do
  position = position + vector(i % 7 - 3, 0.5)
  distance = distance + position:length()
end
print("objects", ("%.3f"):format(distance))

local primes = coroutine.wrap(function()
  local composite = {}
  for n = 2, 250000 do
    if not composite[n] then
      coroutine.yield(n)
      for multiple = n * n, 250000, n do composite[multiple] = true end
    end
  end
end)
local sum = 0
for prime in primes do sum = sum + prime end
print("coroutines", sum)

local failures = 0
for i = 1, 150000 do
  if not pcall(assert, i % 100 ~= 0) then failures = failures + 1 end
end
print("errors", failures)
