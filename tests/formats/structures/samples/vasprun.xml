<?xml version="1.0" encoding="ISO-8859-1"?>
<modeling>
<incar>
 <i type="string" name="SYSTEM">iron & more</i>
 <v name="MAGMOM"> 2.0 -2.0 </v>
</incar>
<parameters>
 <i type="int" name="ISPIN"> 2 </i> <i type="logical" name="LNONCOLLINEAR"> F </i> <v name="SAXIS"> 0.0 0.0 1.0 </v>
 <i type="int" name="NELM"> 60 </i> <i type="int" name="NSW"> 9 </i> <i type="int" name="IBRION"> 2 </i>
 <i type="logical" name="LDAU"> F </i> <v type="int" name="LDAUTYPE"> 2 </v>
 <v type="int" name="LDAUL"> 2 -1 </v> <v name="LDAUU"> 5.0 0.0 </v> <v name="LDAUJ"> 0.9 0.0 </v>
</parameters>
<atominfo>
 <array name="atoms" ><set> <rc><c>Fe</c><c> 1 </c></rc> <rc><c>Fe</c><c> 2 </c></rc> </set></array>
 <array name="atomtypes" ><set>
  <rc><c> 1 </c><c>Fe</c><c> 55.847 </c><c> 8.0 </c><c> PAW_PBE Fe 06Sep2000 </c></rc>
  <rc><c> 1 </c><c>Fe</c><c> 57.000 </c><c> 14.0 </c><c> PAW_PBE Fe_pv 02Aug2007 </c></rc>
 </set></array>
</atominfo>
<structure name="initialpos" >
 <crystal><varray name="basis" > <v> 3.2 0.0 0.0 </v> <v> 0.0 3.2 0.0 </v> <v> 0.0 0.0 3.2 </v> </varray></crystal>
 <varray name="positions" > <v> 0.0 0.0 0.0 </v> <v> 0.5 0.5 0.4 </v> </varray>
</structure>
<calculation>
<scstep></scstep> <scstep></scstep>
<structure>
 <crystal><varray name="basis" > <v> 3.2 0.0 0.0 </v> <v> 0.0 3.2 0.0 </v> <v> 0.0 0.0 3.2 </v> </varray></crystal>
 <varray name="positions" > <v> 0.0 0.0 0.0 </v> <v> 0.5 0.5 0.4 </v> </varray>
</structure>
</calculation>
<calculation>
<scstep></scstep> <scstep></scstep>
<structure>
 <crystal><varray name="basis" > <v> 3.0 0.0 0.0 </v> <v> 0.0 3.0 0.0 </v> <v> 0.0 0.0 3.0 </v> </varray></crystal>
 <varray name="positions" > <v> 0.0 0.0 0.0 </v> <v> 0.5 0.5 0.5 </v> </varray>
</structure>
</calculation>
</modeling>
