// A pass plugin for stock clang that adds no pass: it watches the pipeline, and appends to the file
// that OPTCERT_STEPS names. optcert builds it on first use, against the compiler's own headers.
//
// A record is a line `KIND A B C` and then three texts of those lengths: function, pass and IR.
//   first   the whole module, before any pass
//   step    one function after a pass that changed it, with only what it refers to
//   last    the whole module, after the last pass
//
// Nothing here is trusted. A wrong `step` can only cost a proof.

#include "llvm/ADT/Any.h"
#include "llvm/Analysis/LazyCallGraph.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Transforms/Utils/ValueMapper.h"
#if __has_include("llvm/Plugins/PassPlugin.h")
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

using namespace llvm;

namespace {

// What stays the same from one excerpt of a function to the next, so that they differ in few lines.
struct History {
  struct KeepIdentity : ValueMapConfig<const Value *> {
    enum { FollowRAUW = false };
  };
  ValueMap<const Value *, unsigned, KeepIdentity> Numbers;
  unsigned NextNumber = 0;
  SetVector<MDNode *> Metadata;
  DenseMap<MDNode *, MDNode *> Loops;
  std::string Text;
};

// A module with a copy of one function and the globals that it leads to. Other functions keep
// their linkage and attributes, but not their bodies. Debug information is left out.
class Excerpt final : ValueMaterializer {
public:
  Excerpt(Function &F, History &Past) : Copy("", F.getContext()), Subject(F), Past(Past) {
    Module &M = *F.getParent();
    Copy.setDataLayout(M.getDataLayout());
    Copy.setTargetTriple(M.getTargetTriple());
    Copy.setModuleInlineAsm(M.getModuleInlineAsm());
    if (NamedMDNode *Flags = M.getModuleFlagsMetadata())
      for (MDNode *Flag : Flags->operands())
        Copy.getOrInsertModuleFlagsMetadata()->addOperand(Flag);
    copyBody(*cast<Function>(map(&F)));
    while (!Unfinished.empty())
      finish(*Unfinished.pop_back_val());
    // Nodes are numbered as they are met, and named metadata is met first.
    for (MDNode *Node : Past.Metadata)
      Copy.getOrInsertNamedMetadata("optcert.order")->addOperand(Node);
    auto ByName = [](const Function &A, const Function &B) { return A.getName() < B.getName(); };
    Copy.getFunctionList().sort(ByName);
  }

  const Module &module() const { return Copy; }

private:
  Module Copy;
  Function &Subject;
  History &Past;
  ValueToValueMapTy Constants;
  DenseMap<Value *, Value *> Locals;
  SmallVector<GlobalValue *> Unfinished;

  Constant *map(Constant *C) { return MapValue(C, Constants, RF_None, nullptr, this); }

  Value *materialize(Value *V) override {
    if (auto *Label = dyn_cast<BlockAddress>(V)) {
      Value *Block = Locals.lookup(Label->getBasicBlock());
      return Block ? BlockAddress::get(cast<BasicBlock>(Block))
                   : cast<Constant>(PoisonValue::get(V->getType()));
    }
    auto *G = dyn_cast<GlobalValue>(V);
    if (!G)
      return nullptr;
    Unfinished.push_back(G);
    Type *T = G->getValueType();
    unsigned Space = G->getAddressSpace();
    if (isa<Function>(G))
      return Function::Create(cast<FunctionType>(T), G->getLinkage(), Space, G->getName(), &Copy);
    if (isa<GlobalAlias>(G))
      return GlobalAlias::create(T, Space, G->getLinkage(), G->getName(), &Copy);
    if (isa<GlobalIFunc>(G))
      return GlobalIFunc::create(T, Space, G->getLinkage(), G->getName(), nullptr, &Copy);
    return new GlobalVariable(Copy, T, cast<GlobalVariable>(G)->isConstant(), G->getLinkage(),
                              nullptr, G->getName(), nullptr, G->getThreadLocalMode(), Space);
  }

  void finish(GlobalValue &Old) {
    Constant *New = map(&Old);
    if (auto *F = dyn_cast<Function>(&Old)) {
      auto *To = cast<Function>(New);
      To->copyAttributesFrom(F);
      // The personality, prefix and prologue.
      for (Use &Operand : To->operands())
        Operand.set(map(cast<Constant>(Operand.get())));
      if (F != &Subject && !F->isDeclaration())
        new UnreachableInst(F->getContext(), BasicBlock::Create(F->getContext(), "", To));
    } else if (auto *Variable = dyn_cast<GlobalVariable>(&Old)) {
      cast<GlobalVariable>(New)->copyAttributesFrom(Variable);
      if (Variable->hasInitializer())
        cast<GlobalVariable>(New)->setInitializer(map(Variable->getInitializer()));
    } else if (auto *Alias = dyn_cast<GlobalAlias>(&Old)) {
      cast<GlobalAlias>(New)->copyAttributesFrom(Alias);
      cast<GlobalAlias>(New)->setAliasee(map(Alias->getAliasee()));
    } else if (auto *Indirect = dyn_cast<GlobalIFunc>(&Old)) {
      cast<GlobalIFunc>(New)->setVisibility(Indirect->getVisibility());
      cast<GlobalIFunc>(New)->setDSOLocal(Indirect->isDSOLocal());
      cast<GlobalIFunc>(New)->setResolver(map(Indirect->getResolver()));
    }
    auto *Object = dyn_cast<GlobalObject>(&Old);
    if (!Object)
      return;
    if (const Comdat *Group = Object->getComdat()) {
      Comdat *To = Copy.getOrInsertComdat(Group->getName());
      To->setSelectionKind(Group->getSelectionKind());
      cast<GlobalObject>(New)->setComdat(To);
    }
    SmallVector<std::pair<unsigned, MDNode *>> Attached;
    Object->getAllMetadata(Attached);
    for (auto [Kind, Node] : Attached)
      if (Kind != LLVMContext::MD_dbg)
        cast<GlobalObject>(New)->addMetadata(Kind, *Node);
  }

  void copyBody(Function &To) {
    for (Argument &A : Subject.args())
      name(A, *To.getArg(A.getArgNo()), "a");
    for (BasicBlock &B : Subject) {
      BasicBlock *Block = BasicBlock::Create(To.getContext(), "", &To);
      name(B, *Block, "b");
      for (Instruction &I : B) {
        if (isa<DbgInfoIntrinsic>(I))
          continue;
        Instruction *New = I.clone();
#if LLVM_VERSION_MAJOR < 16
        Block->getInstList().push_back(New);
#else
        New->insertInto(Block, Block->end());
#endif
        if (!I.getType()->isVoidTy())
          name(I, *New, "v");
        copyMetadata(*New);
      }
    }
    for (BasicBlock &B : To)
      for (Instruction &I : B) {
        for (Use &Operand : I.operands())
          if (Value *Local = Locals.lookup(Operand.get()))
            Operand.set(Local);
          else if (auto *C = dyn_cast<Constant>(Operand.get()))
            Operand.set(map(C));
        if (auto *Phi = dyn_cast<PHINode>(&I))
          for (unsigned At = 0; At < Phi->getNumIncomingValues(); ++At)
            Phi->setIncomingBlock(At, cast<BasicBlock>(Locals[Phi->getIncomingBlock(At)]));
      }
  }

  // LLVM's own numbers shift whenever an instruction comes or goes.
  void name(Value &Old, Value &New, const char *Prefix) {
    Locals[&Old] = &New;
    unsigned &Number = Past.Numbers[&Old];
    if (!Number)
      Number = ++Past.NextNumber;
    if (Old.hasName())
      New.setName(Old.getName());
    else
      New.setName(Prefix + Twine(Number));
  }

  void copyMetadata(Instruction &I) {
    I.setDebugLoc(DebugLoc());
    SmallVector<std::pair<unsigned, MDNode *>> Attached;
    I.getAllMetadataOtherThanDebugLoc(Attached);
    for (auto [Kind, Node] : Attached) {
      MDNode *Kept = !isa<MDTuple>(Node)             ? nullptr
                     : Kind == LLVMContext::MD_loop ? withoutLocations(Node)
                                                    : Node;
      I.setMetadata(Kind, Kept);
      if (Kept)
        Past.Metadata.insert(Kept);
    }
  }

  // A loop's source range would draw in all the debug information of the unit.
  MDNode *withoutLocations(MDNode *Loop) {
    MDNode *&Bare = Past.Loops[Loop];
    if (!Bare) {
      SmallVector<Metadata *> Properties{nullptr};
      for (const MDOperand &Property : drop_begin(Loop->operands()))
        if (!isa_and_nonnull<DILocation>(Property.get()))
          Properties.push_back(Property.get());
      Bare = MDNode::getDistinct(Loop->getContext(), Properties);
      Bare->replaceOperandWith(0, Bare);
    }
    return Bare;
  }
};

template <typename Unit> Unit *unwrap(const Any &IR) {
#if LLVM_VERSION_MAJOR < 16
  return any_isa<const Unit *>(IR) ? const_cast<Unit *>(any_cast<const Unit *>(IR)) : nullptr;
#else
  const Unit *const *Found = any_cast<const Unit *>(&IR);
  return Found ? const_cast<Unit *>(*Found) : nullptr;
#endif
}

using Functions = SmallVector<WeakVH, 1>;

Functions functionsOf(const Any &IR) {
  Functions All;
  if (auto *F = unwrap<Function>(IR))
    All.emplace_back(F);
  else if (auto *L = unwrap<Loop>(IR))
    All.emplace_back(L->getHeader()->getParent());
  else if (auto *Component = unwrap<LazyCallGraph::SCC>(IR))
    for (LazyCallGraph::Node &Node : *Component)
      All.emplace_back(&Node.getFunction());
  else if (auto *M = unwrap<Module>(IR))
    for (Function &F : *M)
      All.emplace_back(&F);
  return All;
}

class Recorder {
public:
  Recorder(const char *Path, PassInstrumentationCallbacks &Callbacks)
      : Out(Path, Error, sys::fs::OF_Append), Callbacks(Callbacks) {}

  // The callbacks die when the pipeline has run, and before code generation starts.
  ~Recorder() {
    if (Whole) {
      for (Function &F : *Whole)
        catchUp(&F);
      write("last", "", "", text(*Whole));
    }
    // A recording that is cut short is optcert's to report, and must not fail the compilation.
    Out.flush();
    Out.clear_error();
  }

  bool isOpen() const { return !Error; }

  void before(const Any &IR) {
    if (!Whole && (Whole = unwrap<Module>(IR)))
      write("first", "", "", text(*Whole));
    if (!Running.empty())
      Running.back().HasInner = true;
    Running.push_back({functionsOf(IR), unwrap<LazyCallGraph::SCC>(IR) != nullptr, false});
    for (Value *F : Running.back().Subjects)
      catchUp(F);
  }

  // `IR` is null if the pass deleted the loop or the component that it ran on.
  void after(StringRef Class, const Any *IR, const PreservedAnalyses &Preserved) {
    Pass Done = Running.pop_back_val();
    if (Done.HasInner || Preserved.areAllPreserved())
      return;
    StringRef Known = Callbacks.getPassNameForClassName(Class);
    // A template is scaffolding, so what it seems to have changed is the work of another pass.
    StringRef Name = !Known.empty() ? Known : Class.contains('<') ? "(unannounced)" : Class;
    for (Value *F : IR ? functionsOf(*IR) : Done.Subjects) {
      step(F, Name);
      if (F && Done.OnComponent)
        for (User *U : F->users())
          if (auto *I = dyn_cast<Instruction>(U))
            Behind.try_emplace(I->getFunction()->getName(), Name.str());
    }
  }

private:
  struct Pass {
    Functions Subjects;
    bool OnComponent;
    // It is a pass manager or an adaptor.
    bool HasInner;
  };

  std::error_code Error;
  raw_fd_ostream Out;
  PassInstrumentationCallbacks &Callbacks;
  Module *Whole = nullptr;
  SmallVector<Pass> Running;
  StringMap<History> Histories;
  // Callers of functions that a pass changed, with the first such pass. One step records all
  // such changes, just before the caller's own turn.
  StringMap<std::string> Behind;

  static std::string text(const Module &M) {
    std::string Text;
    raw_string_ostream Stream(Text);
    M.print(Stream, nullptr);
    return Stream.str();
  }

  void write(StringRef Kind, StringRef Function, StringRef Pass, StringRef IR) {
    Out << Kind << ' ' << Function.size() << ' ' << Pass.size() << ' ' << IR.size() << '\n'
        << Function << Pass << IR;
  }

  void catchUp(Value *F) {
    auto Found = F ? Behind.find(F->getName()) : Behind.end();
    if (Found != Behind.end()) {
      step(F, Found->second);
      Behind.erase(Found);
    }
  }

  void step(Value *V, StringRef Pass) {
    auto *F = cast_or_null<Function>(V);
    if (!F || F->isDeclaration() || !F->hasName())
      return;
    History &Past = Histories[F->getName()];
    LLVMContext &Context = F->getContext();
    bool Discarding = Context.shouldDiscardValueNames();
    Context.setDiscardValueNames(false);
    std::string Text = text(Excerpt(*F, Past).module());
    Context.setDiscardValueNames(Discarding);
    if (Text != Past.Text) {
      write("step", F->getName(), Pass, Text);
      Past.Text = std::move(Text);
    }
  }
};

void watch(PassBuilder &Builder) {
  const char *Path = std::getenv("OPTCERT_STEPS");
  PassInstrumentationCallbacks *Callbacks = Builder.getPassInstrumentationCallbacks();
  if (!Path || !Callbacks)
    return;
  auto R = std::make_shared<Recorder>(Path, *Callbacks);
  if (!R->isOpen())
    return;
  Callbacks->registerBeforeNonSkippedPassCallback([R](StringRef, Any IR) { R->before(IR); });
  Callbacks->registerAfterPassCallback(
      [R](StringRef Class, Any IR, const PreservedAnalyses &P) { R->after(Class, &IR, P); });
  Callbacks->registerAfterPassInvalidatedCallback(
      [R](StringRef Class, const PreservedAnalyses &P) { R->after(Class, nullptr, P); });
}

} // namespace

extern "C" LLVM_ATTRIBUTE_WEAK PassPluginLibraryInfo llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "optcert", "1", watch};
}
