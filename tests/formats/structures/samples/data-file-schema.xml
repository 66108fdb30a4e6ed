<?xml version="1.0" encoding="UTF-8"?>
<qes:espresso xmlns:qes="http://www.quantum-espresso.org/ns/qes/qes-1.0">
<input><dftU new_format="true">
  <Hubbard_U specie="Fe1" label="3d"> 0.15 </Hubbard_U>
  <Hubbard_V index1="1" label1="3d" index2="4" label2="3d"> 0.01 </Hubbard_V>
  <U_projection_type>ortho-atomic</U_projection_type>
</dftU></input>
<output>
<convergence_info><scf_conv><convergence_achieved>true</convergence_achieved></scf_conv></convergence_info>
<atomic_species>
  <species name="Fe1"><mass> 55.845 </mass><pseudo_file>Fe.upf</pseudo_file></species>
  <species name="Fe2"><mass> 57.0 </mass><pseudo_file>Fe.upf</pseudo_file></species>
</atomic_species>
<atomic_structure nat="2" alat="6.0">
  <atomic_positions>
    <atom name="Fe1" index="1"> 0.0 0.0 0.0 </atom>
    <atom name="Fe2" index="2"> 2.8345892 2.8345892 2.8345892 </atom>
  </atomic_positions>
  <cell><a1> 5.6691784 0 0 </a1><a2> 0 5.6691784 0 </a2><a3> 0 0 5.6691784 </a3></cell>
</atomic_structure>
<magnetization><lsda>true</lsda>
  <Scalar_Site_Magnetic_Moments>
    <SiteMagnetization> 2.0 </SiteMagnetization><SiteMagnetization> -2.0 </SiteMagnetization>
  </Scalar_Site_Magnetic_Moments>
</magnetization>
</output>
</qes:espresso>
