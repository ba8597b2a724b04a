-- Queens, edit distances and accounts.

local function queens(size, placed)
  if #placed == size then return 1 end
  local total = 0
  for column = 1, size do
    local free = true
    for row, other in ipairs(placed) do
      if column == other or math.abs(column - other) == #placed + 1 - row then free = false break end
    end
    if free then
      placed[#placed + 1] = column
      total = total + queens(size, placed)
      placed[#placed] = nil
    end
  end
  return total
end

local Account = {}
Account.__index = Account
function Account:pay(amount)
  if amount > self.balance then error(self.name) end
  self.balance = self.balance * 1.001 - amount
end
local accounts, names, refused = {}, {}, 0
for i = 1, 20000 do
  names[i] = string.format("n%d", i * i % 100003)
  accounts[names[i]] = setmetatable({ name = names[i], balance = 1.0 }, Account)
end
for turn = 1, 100000 do
  if not pcall(Account.pay, accounts[names[turn * 7 % 20000 + 1]], turn % 5 / 19) then refused = refused + 1 end
end
table.sort(names)
print(queens(8, {}), refused, select(2, table.concat(names, " "):gsub("1%d*7", "<%0>")))
